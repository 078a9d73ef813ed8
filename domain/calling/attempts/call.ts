// Records one call in a round, with all that follows from its result.
import { DateTime } from 'luxon'
import type { LeadRow } from '#db/tables.js'
import { isCentre, reaches, type Actor } from '#domain/access/actor.js'
import { clockOf } from '#domain/base/clocks.js'
import { timeId } from '#domain/base/ids.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { invalidField } from '#domain/base/problem.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { holderOf, Holds } from '#domain/leads/books/holds.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Neighbours } from '#domain/leads/books/neighbours.js'
import { recordOf, Records } from '#domain/leads/books/records.js'
import { contactsOf, isNumber, isSameContact, keyOf, numbersOf, union } from '#domain/leads/contacts.js'
import type { Round } from '#domain/leads/writer/round.js'
import { coverFlaggedLead, takeOptOut } from '#domain/opt-outs/take.js'
import { squash } from '#domain/values/fold.js'
import { Attempts, type AttemptRow } from '../books/attempts.js'
import { ResultCodes } from '../books/result-codes.js'
import type { Meaning } from './meaning.js'
import { afterCall, withCall } from './progress.js'
import { applyToSameNumber, type Called } from './same-number.js'
import type { NewAttempt } from './schema.js'
import { keepForTakingBack } from './undo.js'

export const CLOCK_SKEW = 10 * MINUTE

/** A report of a call, by whoever made it. Its `phone` is in E.164. */
export interface Report extends NewAttempt {
  actor: Actor
  isFromDialler?: boolean
}

/** Whom a call was to. The lead may have been changed, or deleted by its partner, since the caller was given it. */
export interface Callee extends Called {
  lead?: LeadRow
}

export function readTime(text: string, zone: string): number | undefined {
  const time = /^20\d\d-\d\d-\d\d[T ]\d/.test(text)
    ? DateTime.fromISO(text.replace(' ', 'T').replace(/ (?=\d\d:?\d\d$)/, '+'), { zone: clockOf(zone) })
    : undefined
  return time?.isValid ? time.toMillis() : undefined
}

function timeOf(field: string, text: string | null | undefined, zone: string): number | undefined {
  const time = text ? readTime(text, zone) : undefined
  if (text && time === undefined) throw invalidField(field, 'must be a time such as 2026-03-04T15:00:00Z')
  return time
}

export function askForCall(round: Round, anyCase: string, { call_id }: Report): void {
  const id = anyCase.toLowerCase()
  round.book(ResultCodes).ask()
  round.book(Leads).ask(id)
  if (!KEY_SHAPES.uuid.test(id)) return
  round.book(Records).ask(id)
  round.book(Holds).ask(id)
  round.book(Neighbours).askByLead(id)
  if (call_id) round.book(Attempts).ask({ lead_id: id, call_id })
}

/** The lead with this id, or for the centre the record of a deleted one. */
export function calleeOf(
  round: Round,
  { actor, agent }: Pick<Report, 'actor' | 'agent'>,
  anyCase: string,
): Callee | undefined {
  const id = anyCase.toLowerCase()
  if (!KEY_SHAPES.uuid.test(id)) return undefined
  round.book(Records).ask(id)
  round.book(Holds).ask(id)
  const lead = round.book(Leads).find(id)
  const record = round.book(Records).find(id)
  const shown = round.book(Holds).shownTo(actor, id, agent)
  const former = (record?.phones ?? []).filter(
    (phone) => !record?.other_phones.includes(phone) && !(lead && numbersOf(lead).includes(phone)),
  )
  if (lead) {
    const { client_id, phone, phone_extension, alt_phone, product_id } = lead
    return reaches(actor, client_id)
      ? { id, client_id, phone, phone_extension, alt_phone, product_id, lead, shown, former }
      : undefined
  }
  if (!record || actor.reach !== 'all') return undefined
  return {
    id,
    client_id: record.client_id,
    phone: null,
    phone_extension: null,
    alt_phone: null,
    shown,
    former,
  }
}

export const earlierReport = (round: Round, { id }: Callee, { call_id }: Report): AttemptRow | undefined =>
  call_id ? round.book(Attempts).find({ lead_id: id, call_id }) : undefined

/**
 * Whether the call has had this result before. Such a report is a retry, or one that came out of order. But a result
 * that was unknown then, and has since been made an alias of an opt-out, still has its opt-out to store.
 */
export const isRepeat = (
  earlier: AttemptRow | undefined,
  report: Report,
  { code, do_not_call }: Meaning,
): earlier is AttemptRow =>
  [earlier?.result ?? [], earlier?.earlier_results ?? []]
    .flat()
    .some((had) => (do_not_call ? [code] : [code, report.result]).map(squash).includes(squash(had)))

const dialledIn = (report: Report, callee: Callee, earlier?: AttemptRow): string | null =>
  report.phone ??
  earlier?.phone ??
  callee.shown?.find(isNumber) ??
  callee.phone ??
  (callee.lead ? null : callee.former[0]) ??
  null

/** The person who was spoken to is known by the contacts that the caller had, which may no longer be the lead's. */
function contactsCalled({ lead, shown, former }: Callee, dialled: string | null | undefined): string[] {
  if (shown) return shown
  if (!lead) return former
  if (dialled) return former.includes(dialled) ? [] : contactsOf(lead)
  return lead.with_dialler ? [...contactsOf(lead), ...former] : contactsOf(lead)
}

/** Stores the opt-out that a call's result stands for. Returns false if no number is known for it. */
export function optOutAfterCall(round: Round, report: Report, callee?: Callee): boolean {
  const { actor } = report
  const lead = callee?.lead && round.book(Leads).flag(callee.lead, actor)
  if (lead?.test) return true
  const dialled = report.phone ?? (callee && earlierReport(round, callee, report)?.phone)
  const contacts = union(dialled ? [dialled] : [], callee ? contactsCalled(callee, dialled) : [])
  const isListed = isCentre(actor) || actor.client?.trust_opt_outs === true
  const isTaken = takeOptOut(round, {
    actor: report.agent?.trim() ? { ...actor, name: `${report.agent.trim()} (${actor.name})` } : actor,
    via: 'call',
    contacts,
    isListed,
    client_id: isCentre(actor) ? null : (callee?.client_id ?? actor.client?.client_id ?? null),
    reason: callee ? 'Asked on a call' : 'Reported by a dialler',
    lead_id: callee?.id,
    isLeadChanged: lead && numbersOf(lead).some((phone) => !contacts.includes(phone)),
  })
  if (lead) coverFlaggedLead(round, actor, lead)
  return isTaken || lead !== undefined
}

/** Stores the attempt, or replaces the result of the call's earlier report. Any opt-out has been stored before. */
export function recordCall(round: Round, callee: Callee, report: Report, meaning: Meaning): AttemptRow {
  const { actor } = report
  const leads = round.book(Leads)
  const attempts = round.book(Attempts)
  const old = leads.find(callee.id)
  const earlier = earlierReport(round, callee, report)
  const now = Date.now()
  const sentAt = timeOf('at', report.at, round.settings.TIMEZONE) ?? now
  if (sentAt > now + CLOCK_SKEW) throw invalidField('at', 'is in the future')
  const callback = timeOf('callback_at', report.callback_at, old?.zones[0] ?? round.settings.TIMEZONE)
  const at = earlier?.at ?? iso(Math.min(sentAt, now))
  const callback_at = callback === undefined ? null : iso(callback)
  const phone = dialledIn(report, callee, earlier)

  const isOtherNumber =
    old &&
    phone &&
    old.phone &&
    !isSameContact(phone, old.phone) &&
    (isSameContact(phone, old.alt_phone) || callee.former.includes(phone))
  const wrongNumber = isOtherNumber && meaning.status === 'lost' && !meaning.reached ? phone : undefined
  const call = {
    at,
    callback_at,
    meaning,
    holder: holderOf(actor, report.agent),
    replaces: earlier,
    wrongNumber,
  }
  const progress = afterCall(old ?? { work: null, status: 'new', updated_at: at }, call)
  const reached = meaning.reached || (!meaning.isKnown && earlier?.reached === true)
  const amount =
    report.amount ?? (meaning.status === 'converted' || !meaning.isKnown ? earlier?.amount : null) ?? null
  if (old) {
    const { status } = progress
    const work = withCall(progress.work, { reached, amount }, earlier)
    const status_reason = status === old.status ? old.status_reason : null
    if (work.status_at === at) work.reported = report.isFromDialler ? report.result : undefined
    const lead = leads.change(
      leads.changeQuietly({ ...old, work }),
      { ...old, work, status, status_reason },
      actor,
    )
    if (work.closed_by !== old.work?.closed_by) leads.requeue(lead)
  }
  const test = old?.test ?? false
  const closed = test ? {} : applyToSameNumber(round, actor, callee, phone, call, progress)
  if (phone && !test) noteDialled(round, callee, phone, earlier ? undefined : at)
  if (!earlier && report.isFromDialler) round.book(Holds).end(callee.id)
  else if (!earlier) round.book(Holds).endOwn(actor, callee.id, report.agent)
  const id = earlier?.id ?? timeId(round.now)
  if (old && !report.isFromDialler && !meaning.do_not_call)
    keepForTakingBack(round, old, { attempt_id: id, holder: call.holder, closed }, earlier !== undefined)

  return attempts.put({
    id,
    lead_id: callee.id,
    client_id: callee.client_id,
    test,
    created_at: earlier?.created_at ?? round.time,
    result: meaning.code,
    known: meaning.isKnown,
    reached,
    earlier_amounts: earlier?.earlier_amounts ?? null,
    earlier_results: earlier ? [...(earlier.earlier_results ?? []), earlier.result] : null,
    status_before: earlier ? earlier.status_before : (old?.status ?? null),
    at,
    callback_at,
    call_id: report.call_id ?? null,
    phone,
    agent: report.agent?.trim() || (earlier?.agent ?? actor.name),
    notes: report.notes ?? earlier?.notes ?? null,
    duration_seconds: report.duration_seconds ?? earlier?.duration_seconds ?? null,
    recording_url: report.recording_url ?? earlier?.recording_url ?? null,
    amount,
    breach: earlier ? earlier.breach : actor.type === 'client' && !test ? 'unjudged' : null,
    waited_seconds: earlier
      ? earlier.waited_seconds
      : old && !old.work?.attempts
        ? secondsBetween(old.created_at, at)
        : null,
  })
}

const secondsBetween = (from: string, to: string) =>
  Math.max(0, Math.round((Date.parse(to) - Date.parse(from)) / 1000))

/** Counts a new call towards its number's limits. A number that is not the lead's goes on the lead's record. */
function noteDialled(round: Round, { id, lead, former }: Callee, phone: string, at?: string): void {
  if (at) round.book(Attempts).dial(keyOf(phone, round.settings), at)
  if (former.includes(phone) || (lead && numbersOf(lead).includes(phone))) return
  const records = round.book(Records)
  const record = lead ? recordOf(lead, records.find(id), round.settings) : records.find(id)
  if (record)
    records.put({
      ...record,
      phones: union(record.phones, [phone]),
      other_phones: union(record.other_phones, [phone]),
    })
}
