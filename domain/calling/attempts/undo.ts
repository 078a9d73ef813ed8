// Taking back a result that was recorded by mistake.
import type { Undo } from '#db/calling-tables.js'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { Problem } from '#domain/base/problem.js'
import { MINUTE } from '#domain/base/time.js'
import { Audit } from '#domain/leads/books/audit.js'
import { holderOf } from '#domain/leads/books/holds.js'
import { Leads } from '#domain/leads/books/leads.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { Attempts } from '../books/attempts.js'
import { NO_WORK } from './progress.js'
import { waitWith } from './same-number.js'

// After this, a call is part of the centre's record.
const TIME_TO_TAKE_BACK = 30 * MINUTE

/** Notes what a result has just replaced. One that replaces an earlier result of the same call goes back to before both. */
export function keepForTakingBack(
  round: Round,
  old: LeadRow,
  result: Pick<Undo, 'attempt_id' | 'holder' | 'closed'>,
  isReplacement: boolean,
): void {
  const leads = round.book(Leads)
  const lead = leads.find(old.id)
  const first = old.work?.undo?.attempt_id === result.attempt_id ? old.work.undo : undefined
  if (!lead?.work || (isReplacement && !first)) return
  const { status, status_reason } = old
  const undo: Undo = {
    ...result,
    recorded_at: first?.recorded_at ?? round.time,
    before: first?.before ?? { work: old.work && { ...old.work, undo: undefined }, status, status_reason },
    after: { status: lead.status, status_reason: lead.status_reason, result_at: lead.work.result_at },
    closed: { ...result.closed, ...first?.closed },
  }
  leads.changeQuietly({ ...lead, work: { ...lead.work, undo } })
}

/** What taking the attempt back would restore. It throws if that cannot be done. */
export function undoOf({ work, status, status_reason }: LeadRow, attemptId: string, holder: string): Undo {
  const refusal = (why: string) => new Problem('conflict', `This result cannot be taken back: ${why}.`)
  const undo = work?.undo
  if (undo?.attempt_id !== attemptId.toLowerCase())
    throw refusal("it is an opt-out, a dialler's report, or not the person's last")
  if (undo.holder !== holder) throw refusal('somebody else recorded it')
  if (Date.now() > Date.parse(undo.recorded_at) + TIME_TO_TAKE_BACK)
    throw refusal(`it is more than ${TIME_TO_TAKE_BACK / MINUTE} minutes old`)
  const { after } = undo
  if (status !== after.status || status_reason !== after.status_reason || work?.result_at !== after.result_at)
    throw refusal("the lead's status or its place in the queue has been changed since")
  return undo
}

/** The call still counts towards the number's limits, because it may have been made. */
export function takingBack(actor: Actor, id: string, attemptId: string, agent?: string): Job<void> {
  return (round) => {
    const leads = round.book(Leads)
    leads.ask(id)
    return () => {
      const old = leads.get(id, actor)
      const { attempt_id, before, closed } = undoOf(old, attemptId, holderOf(actor, agent))
      const others = leads.findAll(Object.keys(closed)).filter(({ work }) => work?.closed_by === old.id)
      for (const other of others)
        leads.requeue({
          ...other,
          work: { ...NO_WORK, ...other.work, ...closed[other.id], closed_by: undefined },
        })
      const quiet = leads.changeQuietly({ ...old, work: before.work })
      leads.requeue(leads.change(quiet, { ...old, ...before }, actor))
      if (!old.test) waitWith(round, actor, { ...old, former: [] }, null, before.work ?? NO_WORK)
      round.book(Attempts).remove(attempt_id)
      round.book(Audit).record(actor, 'attempt.taken_back', old.id, { result: old.work?.result })
    }
  }
}
