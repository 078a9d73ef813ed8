import { DateTime } from 'luxon'
import type { Db } from '#db/connection.js'
import type { LeadRow } from '#db/tables.js'
import { isCentre, type Actor } from '#domain/access/actor.js'
import { clockOf } from '#domain/base/clocks.js'
import { timeId } from '#domain/base/ids.js'
import { KEY_SHAPES, paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { invalidField } from '#domain/base/problem.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { scrub } from '#domain/intake/map/scrub.js'
import { DoNotCall, numbersOf } from '#domain/leads/books/do-not-call.js'
import { Leads } from '#domain/leads/books/leads.js'
import { demandUnchanged, type Preconditions } from '#domain/leads/preconditions.js'
import { getLead } from '#domain/leads/read.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { Attempts } from '../books/attempts.js'
import { ResultCodes } from '../books/result-codes.js'
import { numberKey, type CallingSettings } from '../callable/policy.js'
import { afterCall } from './progress.js'
import type { Attempt, NewAttempt } from './schema.js'

export const CLOCK_SKEW = 10 * MINUTE

/** A report of a call, by whoever made it. */
export interface Report extends NewAttempt {
  actor: Actor
  settings: CallingSettings
  /** The number that was called, if it may not be the lead's first. */
  phone?: string
}

export interface Recorded {
  attempt: Attempt
  isNew: boolean
}

/** The key of an agent's hold and callbacks. Several agents can work through one client, as those of a dialler do. */
export const holderOf = (actor: Actor, agent?: string | null): string =>
  actor.client && agent ? `${actor.id} ${agent}` : actor.id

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

function listFlagged(round: Round, lead: LeadRow, actor: Actor): void {
  if (isCentre(actor)) round.book(DoNotCall).addFlagged(lead, actor)
}

/** Records a call on a loaded lead, and applies its result: the status, the next try and any opt-out. */
export function recordCall(round: Round, old: LeadRow, report: Report): Recorded {
  const leads = round.book(Leads)
  const attempts = round.book(Attempts)
  const { actor, call_id = null } = report
  const earlier = call_id ? attempts.find({ lead_id: old.id, call_id }) : undefined
  const code = round.book(ResultCodes).find(report.result)
  if (earlier) {
    // An agent can correct a call's result, and its dialler then reports the same call again.
    if (code?.do_not_call && code.code !== earlier.result) listFlagged(round, leads.flag(old, actor), actor)
    return { attempt: earlier, isNew: false }
  }
  const now = Date.now()
  const sentAt = timeOf('at', report.at, round.settings.TIMEZONE) ?? now
  if (sentAt > now + CLOCK_SKEW) throw invalidField('at', 'is in the future')
  const callback = timeOf('callback_at', report.callback_at, old.zones[0] ?? round.settings.TIMEZONE)
  const at = iso(Math.min(sentAt, now))
  const callback_at = callback === undefined ? null : iso(callback)

  const { work, status } = afterCall(old, { at, callback_at, code, holder: holderOf(actor, report.agent) })
  const revised = { ...old, work, status, status_reason: status === old.status ? old.status_reason : null }
  revised.do_not_call ||= code?.do_not_call === true
  const lead = leads.change(leads.changeQuietly({ ...old, work }), revised, actor)
  if (code?.do_not_call) listFlagged(round, lead, actor)

  const attempt = {
    id: timeId(round.now),
    lead_id: lead.id,
    client_id: lead.client_id,
    test: lead.test,
    created_at: round.time,
    result: code?.code ?? report.result.trim(),
    known: code !== undefined,
    reached: code?.reached ?? false,
    at,
    callback_at,
    call_id,
    agent: report.agent?.trim() || actor.name,
    notes: report.notes ?? null,
    duration_seconds: report.duration_seconds ?? null,
    waited_seconds: old.work
      ? null
      : Math.max(0, Math.round((Date.parse(at) - Date.parse(lead.created_at)) / 1000)),
  }
  attempts.add(attempt)
  const phone = numbersOf(lead).find((number) => number === report.phone) ?? lead.phone
  if (phone && !lead.test) attempts.dial(numberKey(phone, report.settings), at)
  return { attempt, isNew: true }
}

/** If-Match is ignored for an opt-out, which is recorded even if the lead has changed since it was read. */
export function recordAttempt(
  writer: Writer,
  id: string,
  { actor, settings, ...sent }: Report,
  expected: Preconditions = {},
): Promise<Recorded> {
  // Text that PostgreSQL refuses would fail the whole round.
  const report = { ...(scrub(sent, []) as NewAttempt), actor, settings }
  return writer.run((round) => {
    const leads = round.book(Leads)
    const attempts = round.book(Attempts)
    const codes = round.book(ResultCodes)
    const { call_id } = report
    codes.ask()
    leads.ask(id)
    if (call_id && KEY_SHAPES.uuid.test(id)) attempts.ask({ lead_id: id, call_id })
    return () => {
      const lead = leads.get(id, report.actor)
      const isRepeated = call_id && attempts.find({ lead_id: lead.id, call_id })
      if (!isRepeated && !codes.find(report.result)?.do_not_call) demandUnchanged(lead, expected)
      return recordCall(round, lead, report)
    }
  })
}

export async function listAttempts(
  db: Db,
  actor: Actor,
  id: string,
  page: PageQuery,
): Promise<Page<Attempt>> {
  await getLead(db, actor, id)
  return paginate(db.selectFrom('attempts').selectAll().where('lead_id', '=', id), page, 'id', 'uuid')
}
