import type { LeadRow } from '#db/tables.js'
import { ownId, type Actor } from '#domain/access/actor.js'
import { Audit } from '#domain/leads/books/audit.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Records, underLegalHold } from '#domain/leads/books/records.js'
import type { Preconditions } from '#domain/leads/preconditions.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { forgetLead } from '#domain/opt-outs/lift.js'
import { Duplicates } from '../books/duplicates.js'
import { Erasures } from '../books/erasures.js'
import { guardChange } from './guard.js'

/**
 * Removes the lead. Its events without their data, its counts and any opt-out remain. So does the centre's record of
 * it, unless it is the centre that erases it.
 */
export function eraseInRound(round: Round, actor: Actor, lead: LeadRow, { withRefusals = true } = {}): void {
  const records = round.book(Records)
  const isByCentre = actor.reach === 'all'
  const isHeld = !lead.test && records.isHeld(lead)
  if (isByCentre && isHeld) throw underLegalHold()
  // A lead that its own partner took back is not paid for, so deleting and posting again earns nothing.
  const counted_as = ownId(actor) === lead.client_id ? 'withdrawn' : 'erased'
  round.book(Leads).remove(lead, actor, counted_as)
  if (withRefusals && !isHeld) round.book(Erasures).add(lead, actor)
  else round.book(Erasures).addLeadAlone(lead)
  if (isByCentre) records.erase(lead.id)
  if (isByCentre && !lead.test) forgetLead(round, lead)
  round.book(Duplicates).remove(lead)
  round.book(Audit).record(actor, 'lead.erased', lead.id, { client_id: lead.client_id, counted_as })
}

export function eraseLead(writer: Writer, actor: Actor, id: string, expected?: Preconditions): Promise<void> {
  return writer.run((round) => {
    const leads = round.book(Leads)
    leads.ask(id)
    round.book(Erasures).ask(id)
    return () => {
      const lead = leads.get(id, actor)
      guardChange(lead, actor, expected)
      eraseInRound(round, actor, lead)
    }
  })
}
