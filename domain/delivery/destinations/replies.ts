// Works out what a destination's reply means, and which parts of it may be stored.
import { Parser } from 'htmlparser2'
import { parseJson } from '#domain/base/json.js'
import { parseXml } from '#domain/base/xml.js'
import { isSuccess, type HttpReply } from '../http-client.js'
import type { RequestSettings, Settings, ReplyMatcher } from './schema.js'
import type { Renderer } from './templates.js'

/**
 * `denied` (our login was refused) and `down` are failures of the destination rather than of the lead, and the lead has
 * not arrived. After `unknown`, it may have arrived.
 */
export const VERDICTS = ['accepted', 'duplicate', 'refused', 'denied', 'down', 'unknown'] as const

export interface SendResult {
  verdict: (typeof VERDICTS)[number]
  /** For `denied`, `down` and `unknown` this is Leadgate's own text, so it cannot reveal the lead or the login. */
  reason: string | null
  reference: string | null
  retryAfterMs: number
}

const DENIED_STATUSES = [401, 403, 407]
// These mean a wrong URL or method, a redirect that leaves the request unhandled, or a server that is too busy.
const DOWN_STATUSES = [301, 307, 308, 404, 405, 408, 410, 429, 503]
const MAX_LENGTH = { reason: 500, reference: 255 }
const SHORT_SECRET = 6

/** If several inputs share a name, the last one wins, because a page echoes the request before it shows the result. */
function inputsOf(html: string): object {
  const inputs: [string, string][] = []
  new Parser({
    onopentag: (tag, { name, value = '' }) => void (tag === 'input' && name && inputs.push([name, value])),
  }).end(html)
  return Object.fromEntries(inputs)
}

function contentOf(text: string): unknown {
  try {
    if (/^\s*[[{]/.test(text)) return parseJson(text.trim())
    return /<input\b/i.test(text) ? inputsOf(text) : parseXml(text)
  } catch {
    return undefined
  }
}

function valueAt(content: unknown, path: string): string | undefined {
  let value = content
  for (const step of path.split(/[.[\]]/).filter(Boolean)) {
    value =
      typeof value === 'object' && value && Object.hasOwn(value, step)
        ? value[step as keyof object]
        : undefined
  }
  return ['string', 'number', 'boolean'].includes(typeof value) ? String(value) : undefined
}

/**
 * Removes the secrets from a reply, in every encoding that an echo of the request could use. A short secret is removed
 * only where it is a whole word, because it could be part of ordinary text.
 */
export function redactSecrets(text: string, secrets: string[]): string {
  for (const secret of secrets.toSorted((a, b) => b.length - a.length)) {
    // A character other than a letter or a digit may be echoed unchanged, escaped in some way, or dropped.
    const charPatterns = [...secret].map((char) =>
      /[a-z\d]/i.test(char)
        ? char
        : `(?:(?:%[\\da-f]{2}){1,4}|&#?\\w{1,8};|(?:\\\\u[\\da-f]{4}){1,2}|\\\\?[\\u{${char.codePointAt(0)?.toString(16)}}+])`,
    )
    const spellings = [charPatterns.join(''), secret.replace(/[^\w-]/g, ''), secret.replace(/[^a-z\d]/gi, '')]
    const pattern = spellings
      .filter((spelling, index) => index === 0 || spelling.length >= SHORT_SECRET)
      .join('|')
    text = text.replace(
      new RegExp(secret.length < SHORT_SECRET ? `(?<![a-z\\d])(?:${pattern})(?![a-z\\d])` : pattern, 'giu'),
      '[secret]',
    )
  }
  return text
}

export const describeFailure = ({ status, error }: HttpReply): string =>
  status ? `It answered ${status}.` : `No answer: ${error}.`

function verdictOf(
  reply: HttpReply,
  settings: RequestSettings & Settings,
  matchesAny: (matchers: Settings['accepted']) => boolean,
): SendResult['verdict'] {
  const { status } = reply
  if (status === null) return reply.isUnsent ? 'down' : 'unknown'
  if (matchesAny(settings.duplicate) || status === 409) return 'duplicate'
  if (isSuccess(reply) && matchesAny(settings.accepted)) return 'accepted'
  if (matchesAny(settings.denied) || DENIED_STATUSES.includes(status)) return 'denied'
  if (matchesAny(settings.unavailable) || DOWN_STATUSES.includes(status)) return 'down'
  if (isSuccess(reply)) return settings.accepted ? 'refused' : 'accepted'
  return status >= 400 && status < 500 ? 'refused' : 'unknown'
}

export function readReply(
  reply: HttpReply,
  settings: Settings,
  secrets: string[],
  renderer: Renderer,
): SendResult {
  const { text, retryAfterMs } = reply
  let content: unknown
  const at = (path: string) => valueAt((content ??= contentOf(text) ?? {}), path)
  const matches = ({ contains, path = '', equals }: ReplyMatcher) =>
    contains ? text.includes(contains) : at(path) === String(equals)
  const verdict = verdictOf(reply, settings, (matchers) => [matchers ?? []].flat().some(matches))

  function excerpt(where: Settings['reference']): string | undefined {
    try {
      return where?.template ? renderer.with({ reply: text })(where.template) : where?.path && at(where.path)
    } catch {
      return undefined
    }
  }
  const clean = (found: string | undefined, length: number) =>
    redactSecrets(found ?? '', secrets)
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim()
      .slice(0, length)
      .toWellFormed() || null

  const hasLead = verdict === 'accepted' || verdict === 'duplicate'
  const reference = hasLead
    ? clean(excerpt(settings.reference)?.trim().split('\n')[0], MAX_LENGTH.reference)
    : null
  const reasons = {
    accepted: () => null,
    duplicate: () => reasons.refused(),
    refused: (): string =>
      clean(excerpt(settings.reason) || text, MAX_LENGTH.reason) ?? describeFailure(reply),
    denied: () => 'It refused our login, or our right to do this.',
    down: () => (isSuccess(reply) ? 'It can take nothing just now.' : describeFailure(reply)),
    unknown: () => describeFailure(reply),
  }
  return { verdict, reason: reasons[verdict](), reference, retryAfterMs }
}
