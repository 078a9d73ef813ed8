import { anyOf } from '#db/fragments.js'
import { builder, rowsOf, updateRows, type Row } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { contactsOf, union } from '../contacts.js'
import { Book, unlessEmpty, type Query } from '../writer/book.js'
import { Leads } from './leads.js'

type Hold = Row<'holds'>

/** The key of an agent's hold and callbacks. Several agents can work through one client, as those of a dialler do. */
export const holderOf = (actor: Actor, agent?: string | null): string =>
  actor.client && agent ? `${actor.id} ${agent}` : actor.id

/**
 * The agents' holds. Each remembers the contacts that its agent was shown, since a partner can change the lead
 * meanwhile.
 */
export class Holds extends Book {
  private readonly holds: Hold[] = []
  private readonly changed = new Set<Hold>()
  private readonly ended = new Set<string>()
  private readonly endedOwn = new Set<Hold>()

  private readonly byLead = this.lookup({
    query: (leadIds) =>
      builder
        .selectFrom('holds')
        .select(['holder', 'lead_id', 'contacts', 'held_until'])
        .where('lead_id', '=', anyOf(leadIds)),
    take: (hold) => this.holds.push(hold),
  })

  ask(leadId: string): void {
    this.byLead.ask(leadId)
  }

  /** The contacts that the actor was shown, if it holds the lead. The number that it was to call comes first. */
  shownTo(actor: Actor, leadId: string, agent?: string | null): string[] | undefined {
    const holds = this.of(actor, leadId)
    // Another agent of the same client may have left an expired hold, from when the lead had other contacts.
    const own = holds.find(({ holder }) => holder === holderOf(actor, agent))
    return own?.contacts ?? (holds.length > 0 ? union(...holds.map(({ contacts }) => contacts)) : undefined)
  }

  /** Whether any agent holds the lead now. */
  isHeld(leadId: string): boolean {
    return this.onLead(leadId).some(({ held_until }) => Date.parse(held_until) > this.round.now)
  }

  /** For a change that the holder has made itself. */
  show(actor: Actor, lead: LeadRow): void {
    for (const hold of this.of(actor, lead.id)) {
      hold.contacts = union(contactsOf(lead), hold.contacts)
      this.changed.add(hold)
    }
  }

  end(leadId: string): void {
    this.ended.add(leadId)
  }

  /** Another agent may have taken the lead since this one's hold ran out, and that agent's hold stays. */
  endOwn(actor: Actor, leadId: string, agent?: string | null): void {
    const isOwn = ({ holder }: Hold) => !agent || [actor.id, holderOf(actor, agent)].includes(holder)
    for (const hold of this.of(actor, leadId).filter(isOwn)) this.endedOwn.add(hold)
  }

  // The queue locks a lead, then its record, then a hold. Writing them in that order too rules out a deadlock.
  override lastWrites(): Query[] {
    return [
      ...unlessEmpty([...this.changed], (rows) =>
        updateRows('holds', { key: ['holder', 'lead_id'], columns: ['contacts'] }, rows),
      ),
      ...unlessEmpty([...this.ended], (ids) => builder.deleteFrom('holds').where('lead_id', '=', anyOf(ids))),
      ...unlessEmpty([...this.endedOwn], (rows) =>
        builder
          .deleteFrom('holds')
          .using(rowsOf('holds', rows))
          .whereRef('holds.holder', '=', 'sent.holder')
          .whereRef('holds.lead_id', '=', 'sent.lead_id'),
      ),
    ]
  }

  private of(actor: Actor, leadId: string): Hold[] {
    return this.onLead(leadId).filter(({ holder }) => holder.split(' ')[0] === actor.id)
  }

  private onLead(leadId: string): Hold[] {
    if (!this.round.book(Leads).isAdded(leadId)) this.byLead.ensure([leadId])
    if (this.ended.has(leadId)) return []
    return this.holds.filter((hold) => hold.lead_id === leadId && !this.endedOwn.has(hold))
  }
}
