import type { LeadRow } from '#db/tables.js'
import { can, type Actor } from '#domain/access/actor.js'
import { DoNotCall } from '#domain/leads/books/do-not-call.js'
import type { Round } from '#domain/leads/writer/round.js'
import { Duplicates } from '../books/duplicates.js'
import type { Refusal } from '../outcome.js'

/** The rules on who a lead is, which apply to a new lead and for a change alike. */
export class ContactRules {
  readonly duplicates: Duplicates
  private readonly list: DoNotCall

  constructor(
    round: Round,
    private readonly actor: Actor,
    private readonly readsList = true,
  ) {
    this.duplicates = round.book(Duplicates)
    this.list = round.book(DoNotCall)
  }

  ask(lead: LeadRow): void {
    this.duplicates.ask(lead)
    if (!this.readsList) return
    this.list.ask(lead.phone)
    this.list.ask(lead.alt_phone)
  }

  listed(lead: LeadRow): Refusal | undefined {
    if (!this.readsList) return undefined
    // A test lead costs nothing to send, so it must not be a way to read the list.
    if (lead.test && !can(this.actor, 'dnc:read')) return undefined
    const field = this.list.has(lead.phone)
      ? 'phone'
      : this.list.has(lead.alt_phone)
        ? 'alt_phone'
        : undefined
    return field && { outcome: 'do_not_call', field }
  }

  refusalOf(lead: LeadRow): Refusal | undefined {
    const listed = this.listed(lead)
    // A shared second number is the weaker reason of the two.
    return this.duplicates.refusalOf(lead, this.actor, !listed) ?? listed
  }
}
