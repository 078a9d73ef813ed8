// What a check asks about a lead, and what the reply means. These functions do no I/O.
import { note, type FieldNote } from '#domain/base/problem.js'
import { Tester, type TestedLead } from '#domain/leads/conditions.js'
import type { Lead } from '#domain/leads/schema.js'
import { isSuccess } from '#domain/outbound/http-client.js'
import { describeFailure, type SendResult } from '#domain/outbound/replies.js'
import type { RequestSettings } from '#domain/outbound/schema.js'
import type { Message } from '#domain/outbound/service.js'
import { propertiesUsed } from '#domain/outbound/validation.js'
import type { CheckSettings, Verdict } from './schema.js'
import { certificateOf, faultOfCertificate, forCertificate } from './trustedform.js'

const MAX_KEPT_LENGTH = 2000
// These say that the centre's key or account is at fault.
const DENIED = [401, 402, 403, 407]

export interface Answer extends Verdict {
  /**
   * Whose fault an error is: the centre's `account`, an `outage`, a `reply` that makes no sense, or something about this
   * `lead`.
   */
  cause?: 'account' | 'outage' | 'reply' | 'lead'
  /** How long the request took, if one was sent. */
  ms?: number
}

export const error = (cause: Answer['cause'], reason: string): Answer => ({
  state: 'error',
  cause,
  reason,
  kept: {},
})

/** Checks cost money, so none is made for a lead that will not be called. */
export function isFor(check: CheckSettings, lead: TestedLead, tester = new Tester(lead)): boolean {
  if (check.disabled || lead.test || lead.do_not_call || !tester.fits(check)) return false
  const contacts = contactsUsedBy(check)
  return check.preset ? !!certificateOf(lead) : contacts.length === 0 || contacts.some((field) => lead[field])
}

const CONTACTS = ['phone', 'email', 'alt_phone'] as const
const used = new WeakMap<CheckSettings, string[]>()

function fieldsUsedBy(check: CheckSettings): string[] {
  if (!used.has(check)) used.set(check, propertiesUsed([check.url, check.fields, check.headers], 'lead'))
  return used.get(check) as string[]
}

const contactsUsedBy = (check: CheckSettings) =>
  CONTACTS.filter((field) => fieldsUsedBy(check).includes(field))

/** The values whose change has the lead checked again. */
export const subjectOf = (check: CheckSettings, lead: TestedLead): string =>
  JSON.stringify([
    lead.phone,
    contactsUsedBy(check).map((field) => lead[field]),
    (!!check.preset || fieldsUsedBy(check).includes('consent')) && certificateOf(lead),
  ])

/** Two leads for which this is the same get the same answer. */
export const askedOf = (check: CheckSettings, lead: TestedLead): unknown[] =>
  [...CONTACTS, 'client_id', 'consent', ...fieldsUsedBy(check)].map(
    (field) => lead[field as keyof TestedLead],
  )

export const requestOf = (check: CheckSettings): RequestSettings => ({
  ...check,
  ...{ accepted: null, duplicate: null, denied: null, unavailable: null, reference: null, reason: null },
})

/** Undefined if the lead's certificate is none that can be asked about. */
export function messageFor(
  check: CheckSettings,
  values: { lead: Lead; partner: object },
): Message | undefined {
  const settings = check.preset ? forCertificate(check, values.lead) : check
  return settings && { settings: requestOf(settings), values, timeoutMs: check.timeout_ms }
}

/** PostgreSQL refuses a NUL or half a character in JSON, and one such reply would fail its whole write. */
function storable(value: unknown, redacted: (text: string) => string): unknown {
  const text = typeof value === 'string' ? value : JSON.stringify(value)
  if (typeof value !== 'string' && typeof value !== 'object') return value
  const clean = redacted(text).replaceAll('\0', '').slice(0, MAX_KEPT_LENGTH).toWellFormed()
  return typeof value === 'object' && clean === text && !/\\u(0000|d)/.test(text) ? value : clean
}

function keptOf({ keep }: CheckSettings, { valueAt, redacted = String }: SendResult): Answer['kept'] {
  const found = Object.entries(keep).map(([name, path]) => [name, valueAt?.(path)] as const)
  return Object.fromEntries(
    found.flatMap(([name, value]) => (value === undefined ? [] : [[name, storable(value, redacted)]])),
  )
}

function verdictOf(check: CheckSettings, result: SendResult): Answer {
  const { reply, shows, verdict } = result
  if (!reply)
    return error(
      verdict === 'refused' ? 'lead' : verdict === 'denied' ? 'account' : 'outage',
      verdict === 'refused' ? 'Its templates failed for this lead.' : (result.reason ?? ''),
    )
  const status = reply.status ?? 0
  if (DENIED.includes(status))
    return error('account', `It refused our key, or the account has no funds. It answered ${status}.`)
  if ([0, 408, 429].includes(status) || status >= 500) return error('outage', describeFailure(reply))
  const fault = check.preset
    ? faultOfCertificate(result, check)
    : shows?.(check.refuses) && `did not pass the check "${check.name}"`
  if (fault) return { state: 'failed', reason: fault, kept: keptOf(check, result) }
  if (!isSuccess(reply))
    return error([400, 404, 422].includes(status) ? 'lead' : 'reply', describeFailure(reply))
  return !check.passes || shows?.(check.passes)
    ? { state: 'passed', reason: null, kept: keptOf(check, result) }
    : error('reply', 'Its reply shows neither a pass nor a refusal.')
}

export const answerOf = (check: CheckSettings, result: SendResult): Answer => ({
  ...verdictOf(check, result),
  ms: result.reply?.duration_ms,
})

/** What an answer does to a new lead. A partner is never refused for the state of the centre's TrustedForm account. */
export function effectOf(check: CheckSettings, { state, cause }: Answer): CheckSettings['on_error'] {
  if (state !== 'error') return state === 'passed' ? 'accept' : 'refuse'
  return check.on_error === 'refuse' && check.preset && cause === 'account' ? 'retry' : check.on_error
}

/** What the partner is told. It has nothing of the service's reply. */
export const refusalNote = (check: CheckSettings, { state, reason }: Answer): FieldNote =>
  note(
    check.preset ? 'consent.certificate_url' : (contactsUsedBy(check)[0] ?? 'lead'),
    'refused',
    (state === 'failed' && reason) || `could not be checked by "${check.name}"`,
  )
