// What a destination's reply means, and what may be kept of it.
import { Parser } from 'htmlparser2'
import { parseJson } from '#domain/base/json.js'
import { parseXml } from '#domain/base/xml.js'
import { isSuccess, type Reply } from '../sender.js'
import type { Exchange, Settings, Sign } from './schema.js'
import type { Renderer } from './templates.js'

/** `denied` and `down` are the destination's faults, and the lead has not arrived. After `unknown`, it may have. */
export const VERDICTS = ['accepted', 'duplicate', 'refused', 'denied', 'down', 'unknown'] as const

export interface Answer {
  verdict: (typeof VERDICTS)[number]
  /** For the destination's faults, it is in Leadgate's own words, and so holds nothing of the lead or the login. */
  reason: string | null
  reference: string | null
  retryAfterMs: number
}

const DENIED = [401, 403, 407]
// A wrong address or method, a redirect that leaves the request unhandled, or no room for it.
const DOWN = [301, 307, 308, 404, 405, 408, 410, 429, 503]
const KEPT = { reason: 500, reference: 255 }
const SHORT_SECRET = 6

/** An echo of what was sent comes before the result, so of inputs with one name the last counts. */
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

/** Takes the secrets out, in each spelling that an echo could have. A short one counts only as a whole word. */
export function withoutSecrets(text: string, secrets: string[]): string {
  for (const secret of secrets.toSorted((a, b) => b.length - a.length)) {
    // A sign may come back as it is, escaped in some way, or not at all.
    const letters = [...secret].map((sign) =>
      /[a-z\d]/i.test(sign)
        ? sign
        : `(?:(?:%[\\da-f]{2}){1,4}|&#?\\w{1,8};|(?:\\\\u[\\da-f]{4}){1,2}|\\\\?[\\u{${sign.codePointAt(0)?.toString(16)}}+])`,
    )
    const spellings = [letters.join(''), secret.replace(/[^\w-]/g, ''), secret.replace(/[^a-z\d]/gi, '')]
    const any = spellings
      .filter((spelling, index) => index === 0 || spelling.length >= SHORT_SECRET)
      .join('|')
    text = text.replace(
      new RegExp(secret.length < SHORT_SECRET ? `(?<![a-z\\d])(?:${any})(?![a-z\\d])` : any, 'giu'),
      '[secret]',
    )
  }
  return text
}

export const faultOf = ({ status, error }: Reply): string =>
  status ? `It answered ${status}.` : `No answer: ${error}.`

function verdictOf(
  reply: Reply,
  signs: Exchange & Settings,
  shows: (signs: Settings['accepted']) => boolean,
): Answer['verdict'] {
  const { status } = reply
  if (status === null) return reply.isUnsent ? 'down' : 'unknown'
  if (shows(signs.duplicate) || status === 409) return 'duplicate'
  if (isSuccess(reply) && shows(signs.accepted)) return 'accepted'
  if (shows(signs.denied) || DENIED.includes(status)) return 'denied'
  if (shows(signs.unavailable) || DOWN.includes(status)) return 'down'
  if (isSuccess(reply)) return signs.accepted ? 'refused' : 'accepted'
  return status >= 400 && status < 500 ? 'refused' : 'unknown'
}

export function readReply(reply: Reply, settings: Settings, secrets: string[], renderer: Renderer): Answer {
  const { text, retryAfterMs } = reply
  let content: unknown
  const at = (path: string) => valueAt((content ??= contentOf(text) ?? {}), path)
  const isShown = ({ contains, path = '', equals }: Sign) =>
    contains ? text.includes(contains) : at(path) === String(equals)
  const verdict = verdictOf(reply, settings, (signs) => [signs ?? []].flat().some(isShown))

  function excerpt(where: Settings['reference']): string | undefined {
    try {
      return where?.template ? renderer.with({ reply: text })(where.template) : where?.path && at(where.path)
    } catch {
      return undefined
    }
  }
  const kept = (found: string | undefined, length: number) =>
    withoutSecrets(found ?? '', secrets)
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim()
      .slice(0, length)
      .toWellFormed() || null

  const isTaken = verdict === 'accepted' || verdict === 'duplicate'
  const reference = isTaken ? kept(excerpt(settings.reference)?.trim().split('\n')[0], KEPT.reference) : null
  const reasons = {
    accepted: () => null,
    duplicate: () => reasons.refused(),
    refused: (): string => kept(excerpt(settings.reason) || text, KEPT.reason) ?? faultOf(reply),
    denied: () => 'It refused our login, or our right to do this.',
    down: () => (isSuccess(reply) ? 'It can take nothing just now.' : faultOf(reply)),
    unknown: () => faultOf(reply),
  }
  return { verdict, reason: reasons[verdict](), reference, retryAfterMs }
}
