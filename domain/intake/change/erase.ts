import { ownId, type Actor } from '#domain/access/actor.js'
import { Audit } from '#domain/leads/books/audit.js'
import { Leads } from '#domain/leads/books/leads.js'
import type { Preconditions } from '#domain/leads/preconditions.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { Duplicates } from '../books/duplicates.js'
import { Erasures } from '../books/erasures.js'
import { guardChange } from './guard.js'

/** Removes the person's data from every table. Bare events, the counts and any do-not-call entry remain. */
export function eraseLead(writer: Writer, actor: Actor, id: string, expected?: Preconditions): Promise<void> {
  return writer.run((round) => {
    const leads = round.book(Leads)
    const erasures = round.book(Erasures)
    leads.ask(id)
    erasures.ask(id)
    return () => {
      const lead = leads.get(id, actor)
      guardChange(lead, actor, expected)
      // A lead that its own partner took back is not paid for, so deleting and posting again earns nothing.
      const counted_as = ownId(actor) === lead.client_id ? 'withdrawn' : 'erased'
      leads.remove(lead, actor, counted_as)
      erasures.add(lead, actor)
      round.book(Duplicates).remove(lead)
      round.book(Audit).record(actor, 'lead.erased', lead.id, { client_id: lead.client_id, counted_as })
    }
  })
}
