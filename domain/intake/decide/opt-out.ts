import type { LeadRow, WaitingOptOut } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { numbersOf } from '#domain/leads/books/do-not-call.js'
import { Leads } from '#domain/leads/books/leads.js'
import type { Round } from '#domain/leads/writer/round.js'
import { Duplicates } from '../books/duplicates.js'

// A phone or an e-mail that more leads than this share is hardly one person's, so the centre decides on them.
const MAX_OF_ONE_PERSON = 100

function matchesOf(round: Round, actor: Actor, lead: LeadRow) {
  const all = round.book(Duplicates).matchesOf(lead, actor)
  const personal = [...new Set(all.map(({ matched_on }) => matched_on))]
    .map((field) => all.filter(({ matched_on }) => matched_on === field))
    .filter((some) => some.length <= MAX_OF_ONE_PERSON)
    .flat()
  return { all, personal }
}

/** Asks for the leads that `passOnOptOut` will read. They are known only once the lead's duplicates are loaded. */
export function askToPassOn(round: Round, actor: Actor, lead: LeadRow): void {
  for (const { lead_id } of matchesOf(round, actor, lead).personal)
    if (lead_id) round.book(Leads).ask(lead_id)
}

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
  const stored = (id: string) => leads.find(id) ?? []
  const { all, personal } = matchesOf(round, actor, lead)
  askToPassOn(round, actor, lead)
  const own = new Set<string>()
  const others = new Set<string>()
  for (const { lead_id, client_id } of personal)
    if (lead_id) (client_id === lead.client_id ? own : others).add(lead_id)
  for (const one of [...own].flatMap(stored)) leads.flag(one, actor)

  const sent = numbersOf(lead)
  const lead_ids = [...others]
  const isUncovered = personal.length < all.length || (all.length === 0 && !isStored)
  if (lead.test || !(others.size > 0 || (isUncovered && sent.length > 0))) return null
  // One that came by e-mail alone must still have numbers to list if those leads are deleted meanwhile.
  return { phones: sent.length > 0 ? sent : lead_ids.flatMap(stored).flatMap(numbersOf), lead_ids }
}
