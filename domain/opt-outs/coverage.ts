// Whom an opt-out covers: from what was said, to the person's other numbers, to their leads.
import type { OptOutRow } from '#db/people-tables.js'
import { Leads } from '#domain/leads/books/leads.js'
import { CROWD, Neighbours } from '#domain/leads/books/neighbours.js'
import { isNumber, numbersOf } from '#domain/leads/contacts.js'
import type { Round } from '#domain/leads/writer/round.js'
import { appliesTo, OptOuts } from './books/opt-outs.js'

// A file of numbers is many opt-outs in one round.
const MAX_FLAGS_IN_A_ROUND = 2000

export interface Coverage {
  /** Each of the person's contacts, and whether the opt-out applies to it. */
  contacts: Map<string, boolean>
  /** The leads to flag in this commit. */
  toFlag: string[]
  /** Whether there are too many for that, so that the other flags must follow. */
  flagsPending: boolean
  /** Whether flagging the partner's own leads leaves the person uncovered. */
  concernsOthers: boolean
}

type Scope = Pick<OptOutRow, 'state' | 'client_id'>

const isEmail = (contact: string) => /^\S+@\S+$/.test(contact)

/** An e-mail leads to the numbers of the leads that have it. A number leads no further, since families share one. */
function contactsFrom(
  round: Round,
  said: string[],
  scope: Scope,
  exceptLeadId?: string,
): Map<string, boolean> {
  const contacts = new Map(said.map((contact) => [contact, true]))
  for (const email of said.filter(isEmail)) {
    const { leads, isCrowd } = round.book(Neighbours).of(email)
    if (isCrowd) contacts.set(email, false)
    for (const lead of isCrowd ? [] : leads) {
      if (lead.test || lead.id === exceptLeadId) continue
      // Otherwise a partner could learn a rival's numbers, by seeing which of its own posts are refused.
      const applies = appliesTo({ ...scope, applies: true }, lead.client_id)
      for (const phone of numbersOf(lead)) contacts.set(phone, applies || contacts.get(phone) === true)
    }
  }
  return contacts
}

/** Loads all that storing the opt-out reads, and changes nothing. */
export function coverageOf(round: Round, said: string[], scope: Scope, exceptLeadId?: string): Coverage {
  const optOuts = round.book(OptOuts)
  const neighbours = round.book(Neighbours)
  const ask = (contacts: string[]) => {
    optOuts.askByContact(contacts)
    neighbours.ask(contacts)
  }
  ask(said)
  const contacts = contactsFrom(round, said, scope, exceptLeadId)
  ask([...contacts.keys()])
  optOuts.of([...contacts.keys()])

  const found = [...contacts].flatMap(([contact, applies]) => (applies ? neighbours.of(contact) : []))
  const leads = found.flatMap(({ leads }) => leads)
  const covered = leads.filter(({ client_id }) => appliesTo({ ...scope, applies: true }, client_id))
  const unflagged = [...new Set(covered.filter((lead) => !lead.do_not_call).map(({ id }) => id))]
  const isCrowd = found.some(({ isCrowd }) => isCrowd)
  const fits =
    unflagged.length <= CROWD &&
    optOuts.flagging.size + unflagged.filter((id) => !optOuts.flagging.has(id)).length <= MAX_FLAGS_IN_A_ROUND
  if (fits) {
    for (const id of unflagged) optOuts.flagging.add(id)
    round.book(Leads).findAll(unflagged)
  }
  return {
    contacts,
    toFlag: fits ? unflagged : [],
    flagsPending: isCrowd || !fits,
    concernsOthers:
      isCrowd ||
      [...contacts.values()].includes(false) ||
      leads.some((lead) => !lead.test && lead.client_id !== scope.client_id) ||
      (covered.length === 0 && said.some(isNumber)),
  }
}
