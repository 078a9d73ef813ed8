// How an opt-out ends, and what erasure leaves of one.
import type { OptOutRow } from '#db/people-tables.js'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { Audit } from '#domain/leads/books/audit.js'
import { isNumber, isSameContact, numbersOf, union } from '#domain/leads/contacts.js'
import { readAll } from '#domain/leads/writer/lookup.js'
import type { Round } from '#domain/leads/writer/round.js'
import { OptOuts } from './books/opt-outs.js'
import { coverageOf, type Coverage } from './coverage.js'
import { store } from './take.js'

const isListedNumber = ({ kind, state }: OptOutRow) => kind === 'phone' && state === 'listed'
const idsOf = (rows: OptOutRow[]) => union(rows.map(({ id }) => id))

/** The leads that were flagged stay flagged, until somebody clears each one. */
export function lift(round: Round, actor: Actor, rows: OptOutRow[]): void {
  const optOuts = round.book(OptOuts)
  for (const row of rows) optOuts.remove(row)
  const phones = union(rows.filter(isListedNumber).map(({ contact }) => contact))
  const stillListed = new Set(
    optOuts
      .of(phones)
      .filter(isListedNumber)
      .map(({ contact }) => contact),
  )
  for (const phone of phones.filter((phone) => !stillListed.has(phone)))
    round.book(Audit).record(actor, 'do_not_call.removed', `…${phone.slice(-4)}`)
  for (const id of idsOf(rows.filter(({ client_id }) => client_id !== null)))
    round.book(Audit).record(actor, 'opt_out.lifted', id)
}

/**
 * Clearing a flag lifts what was said on that lead, and whatever else its partner has said about its contacts. If the
 * lead has been given other numbers since, it may be somebody else's now, so the numbers that opted out stay.
 */
export function liftForLead(round: Round, actor: Actor, lead: LeadRow): void {
  const optOuts = round.book(OptOuts)
  optOuts.ask(lead)
  const rows = optOuts.saidOn([lead.id])
  const numbers = numbersOf(lead)
  const current = idsOf(rows.filter(({ contact }) => numbers.some((phone) => isSameContact(phone, contact))))
  const said = rows.filter(({ id, kind }) => kind !== 'phone' || numbers.length === 0 || current.includes(id))
  const ofPartner = optOuts.covering(lead).filter(({ state }) => state !== 'listed')
  lift(round, actor, [...new Set([...said, ...ofPartner])])
}

/** The opt-outs that have the lead's e-mail or were said on it, with all their rows. `readAll` can load them early. */
export function optOutsOfLead(round: Round, lead: LeadRow): OptOutRow[] {
  const optOuts = round.book(OptOuts)
  optOuts.askByLead(lead.id)
  return optOuts.withIds(idsOf([...optOuts.of(lead.email ? [lead.email] : []), ...optOuts.saidOn([lead.id])]))
}

/** When the centre erases a lead, its opt-outs keep only their numbers. One that has no number keeps its e-mail. */
export function forgetLead(round: Round, lead: LeadRow): void {
  const rows = optOutsOfLead(round, lead)
  const hasNumber = (row: OptOutRow) =>
    rows.some(({ id, kind, applies }) => id === row.id && kind === 'phone' && applies)
  for (const row of rows) if (row.kind !== 'phone' && hasNumber(row)) round.book(OptOuts).remove(row)
}

/** When the centre erases a person, the numbers of their opt-outs are listed, and nothing else of them stays. */
export function forgetPerson(round: Round, actor: Actor, optOutIds: string[]): void {
  const rows = round.book(OptOuts).withIds(optOutIds)
  // An e-mail is followed one last time, since a lead that came after the opt-out may have a number that it lacks.
  function coverage(row: OptOutRow): Coverage {
    const all = coverageOf(round, [row.contact], { ...row, state: 'listed' })
    return { ...all, contacts: new Map([...all.contacts].filter(([contact]) => isNumber(contact))) }
  }
  readAll(rows, coverage)
  for (const row of rows) round.book(OptOuts).remove(row)
  for (const row of rows)
    store(
      round,
      actor,
      { ...row, state: 'listed', concerns_others: false, reason: null, lead_id: null },
      coverage(row),
    )
}
