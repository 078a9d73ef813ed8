import type { LeadRow, WaitingOptOut } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { numbersOf } from '#domain/leads/books/do-not-call.js'
import { Leads } from '#domain/leads/books/leads.js'
import type { Round } from '#domain/leads/writer/round.js'
import { Duplicates } from '../books/duplicates.js'

// A phone or an e-mail that more leads than this share is hardly one person's, so the centre decides on them.
const MAX_OF_ONE_PERSON = 100

/**
 * Flags the sender's own leads of a person who has opted out. A partner has no say over another's, or over who may be
 * sent later, so what its own leads do not cover is returned, for the centre to list.
 */
export function passOnOptOut(
  round: Round,
  actor: Actor,
  lead: LeadRow,
  isStored: boolean,
): WaitingOptOut | null {
  const leads = round.book(Leads)
  const stored = (id: string) => {
    if (!leads.find(id)) round.needs(`lead ${id}`, (next) => next.book(Leads).ask(id))
    return leads.find(id) ?? []
  }
  const all = round.book(Duplicates).matchesOf(lead, actor)
  const matches = [...new Set(all.map(({ matched_on }) => matched_on))]
    .map((field) => all.filter(({ matched_on }) => matched_on === field))
    .filter((some) => some.length <= MAX_OF_ONE_PERSON)
    .flat()
  const own = new Set<string>()
  const others = new Set<string>()
  for (const { lead_id, client_id } of matches)
    if (lead_id) (client_id === lead.client_id ? own : others).add(lead_id)
  for (const one of [...own].flatMap(stored)) leads.flag(one, actor)

  const sent = numbersOf(lead)
  const lead_ids = [...others]
  const isUncovered = matches.length < all.length || (all.length === 0 && !isStored)
  if (lead.test || !(others.size > 0 || (isUncovered && sent.length > 0))) return null
  // One that came by e-mail alone must still have numbers to list if those leads are deleted meanwhile.
  return { phones: sent.length > 0 ? sent : lead_ids.flatMap(stored).flatMap(numbersOf), lead_ids }
}
