import type { Db } from '#db/connection.js'
import { readTogether } from '#db/locks.js'
import { can, reaches } from '#domain/access/actor.js'
import { Catalogue } from '#domain/buying/books/catalogue.js'
import type { WriterSettings } from '#domain/leads/settings.js'
import { Round } from '#domain/leads/writer/round.js'
import { Duplicates } from '../books/duplicates.js'
import type { Outcome } from '../outcome.js'
import type { Submission } from '../prepare.js'
import type { Sender } from '../sender.js'
import { Admission } from './decide.js'

export interface Cost {
  /** How many requests the checks would make, if any. */
  check_requests?: number
}

/**
 * Decides submissions by the intake's rules, in one long round that is never written, so that a row can be a
 * duplicate of an earlier one. Since it costs nothing, it knows only what the caller may read.
 */
export function dryRun(
  db: Db,
  sender: Sender,
  settings: WriterSettings,
  cost: Cost,
): (batch: Submission[]) => Promise<Outcome[]> {
  const { actor } = sender
  const round = new Round(settings)
  const admission = new Admission(round, sender, true)
  round.book(Duplicates).mayKnow = (lead) => can(actor, 'leads:read') && reaches(actor, lead.client_id)

  return async (submissions) => {
    await round.book(Catalogue).fix((reads) => readTogether(db, reads))
    const candidates = submissions.map((submission) => admission.ask(submission))
    await readTogether(db, round.reads())
    return candidates.map((candidate): Outcome => {
      const refusal = admission.refusalOf(candidate)
      if (refusal) return refusal
      const { length } = candidate.purchase.unanswered()
      if (length > 0) cost.check_requests = (cost.check_requests ?? 0) + length
      admission.admit(candidate)
      return { outcome: 'accepted', lead: candidate.lead, warnings: candidate.submission.warnings }
    })
  }
}
