import type { LeadRow } from '#db/tables.js'
import { can, type Actor } from '#domain/access/actor.js'
import { isSameContact } from '#domain/leads/contacts.js'
import type { Round } from '#domain/leads/writer/round.js'
import { OptOuts } from '#domain/opt-outs/books/opt-outs.js'
import { Duplicates } from '../books/duplicates.js'
import type { Refusal } from '../outcome.js'

const FIELDS = ['phone', 'alt_phone', 'email'] as const

/** The rules on who a lead is, which apply to a new lead and to a change alike. */
export class ContactRules {
  readonly duplicates: Duplicates
  private readonly optOuts: OptOuts

  constructor(
    round: Round,
    private readonly actor: Actor,
    private readonly isDryRun = false,
  ) {
    this.duplicates = round.book(Duplicates)
    this.optOuts = round.book(OptOuts)
  }

  ask(lead: LeadRow): void {
    this.duplicates.ask(lead)
    this.optOuts.ask(lead)
  }

  optedOut(lead: LeadRow): Extract<Refusal, { outcome: 'do_not_call' }> | undefined {
    // A lead that arrives opted out is stored beside others that did, so that a file of them imports whole.
    const all = this.optOuts
      .covering(lead)
      .filter(({ state, via }) => !lead.do_not_call || (state === 'listed' && via !== 'post'))
    if (all.length === 0) return undefined
    const own = all.filter(({ client_id }) => client_id === lead.client_id)
    // A test lead or a dry run costs nothing to send, so it must not be a way to read the list.
    const seesList = !(lead.test || this.isDryRun) || can(this.actor, 'dnc:read')
    const rows = own.length === 0 && seesList ? all : own
    if (rows.length === 0) return undefined
    const field = FIELDS.find((field) => rows.some(({ contact }) => isSameContact(contact, lead[field])))
    return { outcome: 'do_not_call', field: field ?? 'external_id', isOwn: own.length > 0 }
  }

  refusalOf(lead: LeadRow): Refusal | undefined {
    const optedOut = this.optedOut(lead)
    // A partner that sends someone whose opt-out it has passed on needs to hear that, more than of a duplicate.
    if (optedOut?.isOwn && !lead.do_not_call) return optedOut
    // A shared second number is the weaker reason of the two.
    return this.duplicates.refusalOf(lead, this.actor, !optedOut) ?? optedOut
  }
}
