// Which request each kind is, and what its templates see.
import type { HandoffRow, RequestKind } from '#db/delivery-tables.js'
import type { Lead } from '#domain/leads/schema.js'
import type { SendResult } from '#domain/outbound/replies.js'
import type { RequestSettings } from '#domain/outbound/schema.js'
import type { Message } from '#domain/outbound/service.js'
import { codeOf } from '#domain/outbound/validation.js'
import { KINDS, type Settings } from './schema.js'

export interface Values {
  /** Of a lead that has been deleted, only its id and its numbers are left. */
  lead: Partial<Lead>
  partner?: { id: string; name?: string }
  reference?: string | null
  why?: HandoffRow['stop_why']
  /** The result that closed the lead, in the words of the dialler that reported it. */
  reported?: string
  /** Whether the lead has been deleted, so that the copy should be too. */
  deleted?: boolean
  /** Whether the update is for a copy that was stopped. */
  resume?: boolean
  /** The fields that the update is for. */
  changed?: string[]
}

export const kindsOf = (settings: Settings): RequestKind[] =>
  KINDS.filter((kind) => kind === 'lead' || settings[kind])

/** A follow-up has the address and the login of the lead's request, unless it has its own. */
export function requestOf(settings: Settings, kind: RequestKind): RequestSettings {
  const own = kind !== 'lead' && settings[kind]
  if (!own) return settings
  const url = URL.canParse(own.url ?? '', settings.url) ? new URL(own.url ?? '', settings.url).href : ''
  return { ...settings, accepted: null, duplicate: null, ...own, url }
}

export const messageFor = (settings: Settings, kind: RequestKind, values: Values): Message => ({
  settings: requestOf(settings, kind),
  // `fields` lets a follow-up name the list that the lead's own request names.
  values: { ...values, fields: settings.fields },
  idempotencyKey: kind === 'lead' ? values.lead.id : undefined,
})

/** Whether any of the stop's templates reads this value. */
export const stopUses = ({ stop }: Settings, name: 'reference' | 'deleted'): boolean =>
  new RegExp(`\\b${name}\\b`).test(codeOf(stop))

/** Whether the request's templates read the second number, or the lead as a whole. */
export function readsSecondNumber(settings: Settings, kind: RequestKind): boolean {
  const { fields, headers } = requestOf(settings, kind)
  return /(?<![\w.])lead(\.alt_phone\b|(?![\w.]))/.test(codeOf([fields, headers]))
}

/** Corrects what a status alone was taken to mean, where that does not hold for this kind of request. */
export function resultFor(settings: Settings, kind: RequestKind, result: SendResult): SendResult {
  const { accepted, duplicate } = requestOf(settings, kind)
  const status = result.reply?.status
  if (kind === 'find' && status === 404) return { ...result, verdict: 'refused' }
  if (status === 409 && kind !== 'lead' && kind !== 'opt_out' && !result.shows?.(duplicate))
    return { ...result, verdict: 'refused' }
  // Only a form answers with a thank-you page. In front of an API, that is a proxy's doing.
  const isApi = kind === 'lead' ? settings.preset !== null && settings.dials : accepted !== null
  const isRedirect = (status === 302 || status === 303) && ['accepted', 'refused'].includes(result.verdict)
  return isApi && isRedirect && !result.shows?.(accepted)
    ? { ...result, verdict: 'unknown', reason: `It answered ${status}.` }
    : result
}
