import type { Db } from '#db/connection.js'
import { can, reaches } from '#domain/access/actor.js'
import type { LeadSettings } from '#domain/leads/settings.js'
import { Round } from '#domain/leads/writer/round.js'
import { Duplicates } from '../books/duplicates.js'
import type { Outcome } from '../outcome.js'
import type { Submission } from '../prepare.js'
import type { Sender } from '../sender.js'
import { Admission } from './decide.js'

/**
 * Decides submissions by the intake's rules, in one long round that is never written, so that later rows meet earlier
 * ones. Since it costs nothing, it knows only what the caller may read.
 */
export function dryRun(
  db: Db,
  sender: Sender,
  settings: LeadSettings,
): (batch: Submission[]) => Promise<Outcome[]> {
  const { actor } = sender
  const round = new Round(settings)
  const admission = new Admission(round, sender)
  round.book(Duplicates).mayKnow = (lead) => can(actor, 'leads:read') && reaches(actor, lead.client_id)

  return async (submissions) => {
    const entrants = submissions.map((submission) => admission.ask(submission, can(actor, 'dnc:read')))
    const lookUp = round.lookUp()
    lookUp.take((await lookUp.statement.execute(db)).rows)
    return entrants.map((entrant): Outcome => {
      const refusal = admission.refusalOf(entrant)
      if (refusal) return refusal
      admission.admit(entrant.lead)
      return { outcome: 'accepted', lead: entrant.lead, warnings: entrant.submission.warnings }
    })
  }
}
