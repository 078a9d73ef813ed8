// What a sale brought in can change after its call has been recorded.
import type { LeadRow } from '#db/tables.js'
import { demandReachAll, type Actor } from '#domain/access/actor.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { Audit } from '#domain/leads/books/audit.js'
import { Leads } from '#domain/leads/books/leads.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { Attempts, type AttemptRow } from '../books/attempts.js'
import { NO_WORK, withCall } from './progress.js'
import type { Attempt } from './schema.js'

/** The result can no longer be taken back afterwards, because that would bring the old sums back. */
function changeAmount(
  round: Round,
  lead: LeadRow | undefined,
  earlier: AttemptRow,
  amount: string | null,
): AttemptRow {
  const earlier_amounts = [
    ...(earlier.earlier_amounts ?? []),
    ...(earlier.amount === null ? [] : [earlier.amount]),
  ]
  const attempt = round.book(Attempts).put({ ...earlier, amount, earlier_amounts })
  if (lead)
    round.book(Leads).changeQuietly({
      ...lead,
      work: { ...withCall(lead.work ?? NO_WORK, attempt, earlier), undo: undefined },
    })
  return attempt
}

/** A repeated report may bring an amount. One that the call has had before is a retry, and undoes no correction. */
export function withAmountOfRepeat(round: Round, earlier: AttemptRow, amount?: string | null): AttemptRow {
  const had = [earlier.amount ?? [], earlier.earlier_amounts ?? []].flat()
  if (!amount || had.some((one) => Number(one) === Number(amount))) return earlier
  return changeAmount(round, round.book(Leads).find(earlier.lead_id), earlier, amount)
}

export function correctAmount(
  writer: Writer,
  actor: Actor,
  id: string,
  attemptId: string,
  amount: string | null,
): Promise<Attempt> {
  demandReachAll(actor)
  const wanted = found(KEY_SHAPES.uuid.test(attemptId) ? attemptId.toLowerCase() : undefined, 'attempt')
  return writer.run((round) => {
    round.book(Leads).ask(id)
    round.book(Attempts).askById(wanted)
    return () => {
      const lead = round.book(Leads).get(id, actor)
      const stored = round.book(Attempts).withId(wanted)
      const earlier = found(stored?.lead_id === lead.id ? stored : undefined, 'attempt')
      if (earlier.amount === amount && (lead.work?.revenue ?? null) === amount) return earlier
      round
        .book(Audit)
        .record(actor, 'attempt.amount_corrected', lead.id, { from: earlier.amount, to: amount })
      return changeAmount(round, lead, earlier, amount)
    }
  })
}
