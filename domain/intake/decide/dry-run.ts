import type { Db } from '#db/connection.js'
import { can, reaches } from '#domain/access/actor.js'
import { periodAt } from '#domain/base/periods.js'
import type { IntakeSettings, Sender } from '../job.js'
import type { Outcome } from '../outcome.js'
import type { Submission } from '../prepare.js'
import { draftLead } from './decide.js'
import { Ledger } from './ledger.js'
import { enterFacts, lookUp, type Fact } from './look-up.js'

/**
 * Decides submissions by the intake's rules and stores nothing. It remembers what it has accepted, so that
 * later rows meet earlier ones. Since it costs nothing, it knows only what the caller may read.
 */
export function dryRun(
  db: Db,
  sender: Sender,
  settings: IntakeSettings,
): (batch: Submission[]) => Promise<Outcome[]> {
  const { actor, owner } = sender
  const ledger = new Ledger(settings.DUPLICATE_WINDOW_DAYS > 0)
  const unstored = { lead_id: null, client_id: owner.client_id }

  function mayKnow({ kind, value }: Fact): boolean {
    if (kind === 'lead') return can(actor, 'leads:read') && reaches(actor, value.client_id)
    return kind !== 'listed' || can(actor, 'dnc:read')
  }

  return async (submissions) => {
    const now = Date.now()
    const drafts = submissions.map((submission) => ({
      lead: draftLead(submission, sender, settings),
      ...submission,
    }))
    const candidates = drafts.filter(({ errors }) => errors.length === 0).map(({ lead }) => lead)
    const { rows: facts } = await lookUp({ candidates, owners: [owner] }, settings, now).execute(db)
    enterFacts(ledger, facts.filter(mayKnow), settings, now)

    return drafts.map(({ lead, errors, warnings }): Outcome => {
      if (errors.length > 0) return { outcome: 'invalid', errors }
      const refusal = ledger.refusal(lead, actor, owner, periodAt(now, settings.TIMEZONE))
      if (refusal) return refusal
      ledger.enter(lead, unstored, true)
      ledger.charge(lead)
      return { outcome: 'accepted', lead, warnings }
    })
  }
}
