// The opt-out that a change to a lead brings.
import type { LeadRow } from '#db/tables.js'
import { isCentre, ownId, reaches, type Actor } from '#domain/access/actor.js'
import type { Client } from '#domain/access/snapshot.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { Holds } from '#domain/leads/books/holds.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Records } from '#domain/leads/books/records.js'
import { contactsOf, numbersOf, union } from '#domain/leads/contacts.js'
import type { Round } from '#domain/leads/writer/round.js'
import { coverFlaggedLead, takeOptOut, type OptOut } from '#domain/opt-outs/take.js'

function wordOf(actor: Actor, owner?: Client): Pick<OptOut, 'actor' | 'via' | 'isListed' | 'client_id'> {
  const client_id = isCentre(actor) ? null : (owner?.client_id ?? ownId(actor))
  return { actor, via: 'flag', client_id, isListed: client_id === null || owner?.trust_opt_outs === true }
}

/** Flags the lead, and stores the opt-out for its contacts and for any that the request itself gave. */
export function optOutOnLead(round: Round, actor: Actor, owner: Client, old: LeadRow, sent: string[]): void {
  const leads = round.book(Leads)
  const lead = leads.flag(leads.get(old.id, actor), actor)
  // The centre never calls a test lead, so nobody can have told it anything.
  if (lead.test && isCentre(actor)) return
  const shown = isCentre(actor) ? round.book(Holds).shownTo(actor, lead.id) : undefined
  const contacts = union(shown ?? contactsOf(old), sent)
  const isLeadChanged = numbersOf(lead).some((phone) => !contacts.includes(phone))
  takeOptOut(round, { ...wordOf(actor, owner), contacts, lead_id: lead.id, isLeadChanged })
  coverFlaggedLead(round, actor, lead)
}

/** The centre's record may still know a deleted lead's numbers. Returns false if nothing is known of the person. */
export function optOutOnMissingLead(round: Round, actor: Actor, id: string, sent: string[]): boolean {
  const stored = KEY_SHAPES.uuid.test(id) ? round.book(Records).find(id.toLowerCase()) : undefined
  // Whether there is a record tells whether the centre has called, which a partner must not learn.
  const record = stored && isCentre(actor) && reaches(actor, stored.client_id) ? stored : undefined
  const known = record && (round.book(Holds).shownTo(actor, record.lead_id) ?? record.phones)
  return takeOptOut(round, {
    ...wordOf(actor, actor.client),
    contacts: union(known ?? [], sent),
    lead_id: record?.lead_id,
  })
}
