// Works out what a reply means, and which parts of it may be stored.
import { Parser } from 'htmlparser2'
import { parseJson } from '#domain/base/json.js'
import { parseXml } from '#domain/base/xml.js'
import { isSuccess, type HttpReply } from './http-client.js'
import type { ReplyMatcher, RequestSettings } from './schema.js'
import type { Renderer } from './templates.js'

/**
 * `denied` (our login was refused) and `down` are failures of the service rather than of the request, which was not
 * carried out. After `unknown`, it may have been.
 */
export const VERDICTS = ['accepted', 'duplicate', 'refused', 'denied', 'down', 'unknown'] as const

export interface SendResult {
  verdict: (typeof VERDICTS)[number]
  /** For `denied`, `down` and `unknown` this is Leadgate's own text, so it cannot reveal the lead or the login. */
  reason: string | null
  /** For `unknown`, what the reply has in the place that the `reason` setting names. */
  detail?: string | null
  reference: string | null
  reply?: HttpReply
  /** Takes the secrets out of a part of the reply. */
  redacted?: (text: string) => string
  /** What the reply has at a path. */
  valueAt?: (path: string) => unknown
  /** The first of the matchers that the reply meets. */
  shows?: (matchers: Matchers) => ReplyMatcher | undefined
}

type Matchers = RequestSettings['accepted']

export const failure = (verdict: SendResult['verdict'], reason: string): SendResult => ({
  verdict,
  reason,
  reference: null,
})

const DENIED_STATUSES = [401, 403, 407]
// These mean a wrong URL or method, a redirect that leaves the request unhandled, or a server that is too busy.
const DOWN_STATUSES = [301, 307, 308, 404, 405, 408, 410, 429, 503]
const LOGIN_PAGE = /(?<![a-z])(log[_-]?(in|on)|sign[_-]?(in|on)|sso|saml|o?auth(ori[sz]e)?)(?![a-z])/i
const ERROR_PAGE = /(?<![a-z])(errors?|fail(ed|ure)?|invalid|rejected)(?![a-z]|=(0|false|&|$))/i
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

function valueIn(content: unknown, path: string): unknown {
  let value = content
  for (const step of path.split(/[.[\]]/).filter(Boolean)) {
    value =
      typeof value === 'object' && value && Object.hasOwn(value, step)
        ? value[step as keyof object]
        : undefined
  }
  return value
}

const asText = (value: unknown) =>
  ['string', 'number', 'boolean'].includes(typeof value) ? String(value) : undefined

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

/**
 * Many forms answer a stored post with a 302 or a 303 to a thank-you page. But one to a login page, or to the same page
 * at another address, shows that the post was not handled.
 */
function meaningOfRedirect(
  { status, location = '' }: HttpReply,
  url: string,
): 'handled' | 'denied' | 'down' | undefined {
  if (status !== 302 && status !== 303) return undefined
  if (!URL.canParse(location, url)) return 'handled'
  const from = new URL(url)
  const to = new URL(location, url)
  const isMoved =
    to.origin !== from.origin ? to.pathname === from.pathname : to.pathname === `${from.pathname}/`
  if (isMoved) return 'down'
  return to.pathname !== from.pathname && LOGIN_PAGE.test(to.hostname + to.pathname) ? 'denied' : 'handled'
}

function verdictOf(
  reply: HttpReply,
  settings: RequestSettings,
  shows: (matchers: Matchers) => ReplyMatcher | undefined,
): SendResult['verdict'] {
  const { status } = reply
  if (status === null) return reply.isUnsent ? 'down' : 'unknown'
  const redirect = meaningOfRedirect(reply, settings.url)
  const isHandled = isSuccess(reply) || redirect === 'handled'
  if (shows(settings.duplicate) || status === 409) return 'duplicate'
  if (isHandled && shows(settings.accepted)) return 'accepted'
  if (shows(settings.denied) || DENIED_STATUSES.includes(status) || redirect === 'denied') return 'denied'
  if (shows(settings.unavailable) || DOWN_STATUSES.includes(status) || redirect === 'down') return 'down'
  // A redirect has no page for `accepted` to be found in, so only its address can show a refusal.
  if (redirect) return ERROR_PAGE.test(reply.location ?? '') ? 'refused' : 'accepted'
  if (isHandled) return settings.accepted ? 'refused' : 'accepted'
  return status >= 400 && status < 500 ? 'refused' : 'unknown'
}

export function readReply(
  reply: HttpReply,
  settings: RequestSettings,
  secrets: string[],
  renderer: Renderer,
): SendResult {
  const { text, location = '' } = reply
  let content: unknown
  const valueAt = (path: string) => valueIn((content ??= contentOf(text) ?? {}), path)
  const at = (path: string) => asText(valueAt(path))
  const matches = ({ contains, path = '', equals }: ReplyMatcher) =>
    contains ? text.includes(contains) || location.includes(contains) : at(path) === String(equals)
  const shows = (matchers: Matchers) => [matchers ?? []].flat().find(matches)
  const verdict = verdictOf(reply, settings, shows)

  function excerpt(where: RequestSettings['reference']): string | undefined {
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
  // A matcher is the operator's own text, so quoting it reveals nothing of the lead.
  function cause(matchers: Matchers): string {
    const { contains, path, equals } = shows(matchers) ?? {}
    return contains
      ? `Its reply has "${contains}".`
      : path
        ? `Its ${path} is ${equals}.`
        : describeFailure(reply)
  }

  const hasLead = verdict === 'accepted' || verdict === 'duplicate'
  const reference = hasLead
    ? clean(excerpt(settings.reference)?.trim().split('\n')[0], MAX_LENGTH.reference)
    : null
  const reasons = {
    accepted: () => null,
    duplicate: () => reasons.refused(),
    refused: (): string =>
      clean(
        excerpt(settings.reason) || (location ? `It redirected to ${location}` : text),
        MAX_LENGTH.reason,
      ) ?? describeFailure(reply),
    denied: () => `It refused our login, or our right to do this. ${cause(settings.denied)}`,
    down: () =>
      shows(settings.unavailable)
        ? `It can take nothing just now. ${cause(settings.unavailable)}`
        : describeFailure(reply),
    unknown: () => describeFailure(reply),
  }
  const detail = verdict === 'unknown' ? clean(excerpt(settings.reason), MAX_LENGTH.reason) : null
  return { verdict, reason: reasons[verdict](), detail, reference, reply, shows, valueAt }
}
