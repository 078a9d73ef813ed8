import type { LeadRow, WaitingOptOut } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { numbersOf } from '#domain/leads/books/do-not-call.js'
import { Leads } from '#domain/leads/books/leads.js'
import type { Round } from '#domain/leads/writer/round.js'
import { Duplicates } from '../books/duplicates.js'

/**
 * Flags the sender's own leads of a person who has opted out. A partner has no say over another's, or over who may be
 * sent later, so what its own leads do not cover is returned, for the centre to list.
 */
export function passOnOptOut(round: Round, actor: Actor, lead: LeadRow): WaitingOptOut | null {
  const leads = round.book(Leads)
  const matches = round.book(Duplicates).matchesOf(lead, actor)
  const others = new Set<string>()
  for (const { lead_id: id, client_id } of matches) {
    if (id === null) continue
    if (client_id !== lead.client_id) others.add(id)
    else if (!leads.find(id)) round.needs(`lead ${id}`, (next) => next.book(Leads).ask(id))
    else leads.flag(leads.find(id) as LeadRow, actor)
  }
  const phones = numbersOf(lead)
  const isOpen = others.size > 0 || (matches.length === 0 && phones.length > 0)
  return isOpen && !lead.test ? { phones, lead_ids: [...others] } : null
}
