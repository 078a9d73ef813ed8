// The one place where an opt-out is stored, whichever way it came.
import type { OptOutRow } from '#db/people-tables.js'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { timeId } from '#domain/base/ids.js'
import { Problem } from '#domain/base/problem.js'
import { Leads } from '#domain/leads/books/leads.js'
import { contactsOf, isNumber, isSameContact } from '#domain/leads/contacts.js'
import type { Round } from '#domain/leads/writer/round.js'
import { OptOuts } from './books/opt-outs.js'
import { coverageOf, type Coverage } from './coverage.js'

// Every post of a number loads its rows, so a switchboard that is in thousands of opt-outs must not have one for each.
const MAX_ROWS_OF_A_CONTACT = 50

/** Somebody's word that a person must not be called. */
export interface OptOut
  extends Pick<OptOutRow, 'via' | 'client_id'>, Partial<Pick<OptOutRow, 'id' | 'reason' | 'lead_id'>> {
  actor: Actor
  contacts: string[]
  /** Whether it goes on the centre's list, and so applies to every partner. */
  isListed: boolean
  /** Set if the lead's numbers have changed since it was said, so that its e-mail must not lead to the new ones. */
  isLeadChanged?: boolean
}

/** What all rows of one opt-out have in common. */
type Facts = Omit<OptOutRow, 'contact' | 'kind' | 'applies' | 'flags_pending'>

const kindOf = (contact: string) =>
  isNumber(contact) ? 'phone' : contact.includes(' ') ? 'external_id' : 'email'

/** Loads what `takeOptOut` will read. A job with many opt-outs calls it for each inside `readAll`. */
export function prepareOptOut(
  round: Round,
  { contacts, isListed, client_id, lead_id, isLeadChanged }: OptOut,
): Coverage {
  const scope = { state: isListed ? ('listed' as const) : ('waiting' as const), client_id }
  return coverageOf(round, contacts, scope, (isLeadChanged && lead_id) || undefined)
}

/** Stores a row for each contact, and flags the leads that the opt-out covers. */
export function store(round: Round, actor: Actor, facts: Facts, coverage: Coverage): void {
  const optOuts = round.book(OptOuts)
  for (const [contact, applies] of coverage.contacts) {
    const alike = optOuts
      .of([contact])
      .filter((row) => row.id !== facts.id && row.applies && isAsWide(row, facts))
    if (alike.length >= MAX_ROWS_OF_A_CONTACT && facts.via !== 'list') continue
    optOuts.put({
      ...facts,
      contact,
      kind: kindOf(contact),
      applies,
      flags_pending: applies && coverage.flagsPending,
    })
  }
  flag(round, actor, coverage.toFlag)
}

function flag(round: Round, actor: Actor, leadIds: string[]): void {
  const leads = round.book(Leads)
  for (const lead of leads.findAll(leadIds)) leads.flag(lead, actor)
}

const isAsWide = (row: OptOutRow, facts: Facts) =>
  facts.state === 'listed' ? row.state === 'listed' : row.client_id === facts.client_id

/** Whether the row says all that a new one would. A CRM may send the same opt-out with every sync. */
const isRepeatedBy = (row: OptOutRow, facts: Facts) =>
  isAsWide(row, facts) &&
  (facts.state === 'listed'
    ? row.lead_id === facts.lead_id && row.client_id === facts.client_id
    : row.concerns_others || !facts.concerns_others)

/** Returns false if nothing is known of the person, so that there is nothing to store. */
export function takeOptOut(round: Round, optOut: OptOut): boolean {
  const { actor, via, client_id, isListed, reason = null, lead_id = null } = optOut
  if (optOut.contacts.length === 0) return false
  const optOuts = round.book(OptOuts)
  const coverage = prepareOptOut(round, optOut)
  const numbers = [...coverage.contacts.keys()].filter(isNumber)
  const isOnList = (phone: string) => optOuts.isListed(phone)
  const state = isListed ? 'listed' : numbers.length > 0 && numbers.every(isOnList) ? 'unlisted' : 'waiting'
  const facts: Facts = {
    id: optOut.id ?? timeId(round.now),
    state,
    client_id,
    concerns_others: state === 'waiting' && coverage.concernsOthers,
    via,
    said_by: actor.id,
    said_by_name: actor.name,
    reason,
    lead_id,
    created_at: round.time,
  }
  const isNews = [...coverage.contacts].some(
    ([contact, applies]) =>
      !optOuts.of([contact]).some((row) => (row.applies || !applies) && isRepeatedBy(row, facts)),
  )
  if (isNews) store(round, actor, facts, coverage)
  else flag(round, actor, coverage.toFlag)
  return true
}

/**
 * A flagged lead can have contacts that no opt-out covers, because they were changed. This stores them as its partner's
 * opt-out, so that deleting the lead cannot lose them. A partner's change thus never puts a number on the centre's list.
 */
export function coverFlaggedLead(round: Round, actor: Actor, lead: LeadRow): void {
  if (lead.test) return
  const rows = round.book(OptOuts).covering(lead)
  const contacts = contactsOf(lead).filter(
    (contact) => !rows.some((row) => isSameContact(contact, row.contact)),
  )
  takeOptOut(round, {
    actor,
    contacts,
    via: 'flag',
    isListed: false,
    client_id: lead.client_id,
    lead_id: lead.id,
  })
}

/** The same refusal, which also says that the request's opt-out was stored. */
export const withOptOutTaken = ({ code, message, extras }: Problem): Problem =>
  new Problem(code, `${message.replace(/[^.]$/, '$&.')} The opt-out was taken.`, {
    ...extras,
    opt_out_taken: true,
  })
