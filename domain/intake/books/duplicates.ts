import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { DAY } from '#domain/base/time.js'
import { Catalogue } from '#domain/buying/books/catalogue.js'
import { areOfTwoProducts } from '#domain/buying/offer.js'
import { LIMITS } from '#domain/leads/schema.js'
import { Book, unlessEmpty } from '#domain/leads/writer/book.js'
import { isFillerEmail, spellingsOfEmail } from '#domain/values/email.js'
import { spellingsOfPhone } from '#domain/values/phone.js'
import type { Match, Refusal } from '../outcome.js'
import { NONE, POOLS, sharingAnExternalId, type Comparable } from './similar-leads.js'

/** A phone, an e-mail or an id by which a lead is known. */
interface Identifier {
  on: Match['matched_on']
  key: string
  /** The digits of a number's extension, or NONE. */
  extension?: string
  /** It is the sender's word for one lead, and not for a person, so it holds across products. */
  isOfLead?: true
}
/** A lead that has some identifier. */
type Known = Pick<LeadRow, 'id' | 'client_id' | 'product_id'> & Pick<Identifier, 'on'>

const ANY = '*'
const digitsOf = (extension: unknown) => (extension ? JSON.stringify(extension).replace(/\D/g, '') : NONE)

const CONTACTS = new Set<Match['matched_on']>(['phone', 'alt_phone', 'email'])

function identifiersOf(lead: Comparable, pool: string): Identifier[] {
  const identifiers: Identifier[] = []
  const { phone, alt_phone, email, external_id, file_row } = lead
  const own = `${lead.test ? 'test ' : ''}${lead.client_id}`
  const addPhone = (on: Identifier['on'], number: string, extension: unknown) =>
    identifiers.push({ on, key: pool + spellingsOfPhone(number)[0], extension: digitsOf(extension) })
  if (external_id !== null && !lead.external_id_bare)
    identifiers.push({ on: 'external_id', key: `x ${own} ${external_id}`, isOfLead: true })
  if (phone !== null) addPhone('phone', phone, lead.phone_extension)
  if (email !== null && !isFillerEmail(email))
    identifiers.push({ on: 'email', key: `e ${pool} ${spellingsOfEmail(email)[0]}` })
  if (alt_phone?.startsWith('+')) addPhone('alt_phone', alt_phone, lead.custom.alt_phone_extension)
  // A bare id may be just a row number. It counts only beside the same person, but then at any age.
  if (external_id !== null)
    identifiers.push({
      on: 'external_id',
      key: `i ${own} ${phone ?? email} ${external_id}`,
      extension: digitsOf(lead.phone_extension),
    })
  if (file_row !== null) identifiers.push({ on: 'file_row', key: `f ${own} ${file_row}`, isOfLead: true })
  return identifiers
}

/** The lists in which a lead with this identifier is kept. */
function listsOf({ on, key, extension }: Identifier): string[] {
  if (extension === undefined) return [key]
  return (extension === NONE ? [NONE] : [extension, ANY]).map((digits) => `${on} ${key} ${digits}`)
}

/**
 * The lists of the leads that it matches, each with how many of its newest count. Colleagues are in none. They share a
 * switchboard: as the second number of both, or with an extension each.
 */
function listsMatching({ on, key, extension }: Identifier): [list: string, count: number][] {
  if (extension === undefined) return [[key, Infinity]]
  const others = on === 'phone' ? ['phone', 'alt_phone'] : [on === 'alt_phone' ? 'phone' : on]
  return others.flatMap((other): [string, number][] => [
    [`${other} ${key} ${NONE}`, other === 'phone' ? Infinity : LIMITS.batchLeads],
    [`${other} ${key} ${extension || ANY}`, LIMITS.batchLeads],
  ])
}

// A test lead is found both by its own client and by a caller that reaches everyone's.
const identifiersToFind = (lead: Comparable) =>
  lead.test
    ? [...identifiersOf(lead, 'test'), ...identifiersOf(lead, `test ${lead.client_id}`)]
    : identifiersOf(lead, '')

/** The leads that a new one could be a duplicate of. Those that this round has added or changed count too. */
export class Duplicates extends Book {
  /** Narrows the stored leads that are taken into account. */
  mayKnow: (lead: Comparable) => boolean = () => true

  private readonly known = new Map<string, Known[]>()
  private readonly catalogue = this.round.book(Catalogue)

  private readonly similar = this.lookup({
    idOf: (lead: LeadRow) =>
      `${this.matchesContacts(lead)}\0${lead.test}\0${lead.phone}\0${lead.phone_extension}\0${lead.alt_phone}\0${digitsOf(lead.custom.alt_phone_extension)}\0${lead.email}\0${lead.file_row}\0${lead.client_id}\0${lead.external_id}\0${lead.external_id_bare}`,
    query: (leads) => [
      ...POOLS.flatMap(({ test, find }) =>
        unlessEmpty(
          leads.filter((lead) => lead.test === test),
          (some) => this.sharingAContact(some, find),
        ),
      ),
      ...sharingAnExternalId(leads),
    ],
    take: (lead) => this.mayKnow(lead) && this.add(lead),
  })

  ask(lead: LeadRow): void {
    this.similar.ask(lead)
  }

  add(lead: Comparable): void {
    const { id, client_id, product_id } = lead
    for (const identifier of identifiersToFind(lead)) {
      const other = { id, client_id, product_id, on: identifier.on }
      for (const list of listsOf(identifier))
        if (!this.known.get(list)?.push(other)) this.known.set(list, [other])
    }
  }

  remove(lead: Comparable): void {
    for (const list of identifiersToFind(lead).flatMap(listsOf))
      this.known.set(list, this.known.get(list)?.filter(({ id }) => id !== lead.id) ?? [])
  }

  /** The other leads of the same person. Without a window, sharing a contact does not count. */
  private matchesOf(lead: LeadRow, actor: Actor, bySecondNumbers: boolean): Match[] {
    this.similar.ensure([lead])
    const pool = !lead.test ? '' : actor.reach === 'all' ? 'test' : `test ${lead.client_id}`
    const matches: Match[] = []
    const byContacts = this.catalogue.duplicateDaysOf(lead) > 0
    for (const identifier of identifiersOf(lead, pool)) {
      if (!byContacts && CONTACTS.has(identifier.on)) continue
      for (const other of listsMatching(identifier).flatMap(
        ([list, count]) => this.known.get(list)?.slice(-count) ?? [],
      )) {
        if (other.id !== '' && other.id === lead.id) continue
        if (!identifier.isOfLead && areOfTwoProducts(lead, other)) continue
        if (!bySecondNumbers && [identifier.on, other.on].includes('alt_phone')) continue
        matches.push({ lead_id: other.id || null, client_id: other.client_id, matched_on: identifier.on })
      }
    }
    return matches
  }

  refusalOf(lead: LeadRow, actor: Actor, bySecondNumbers: boolean): Refusal | undefined {
    const days = this.catalogue.duplicateDaysOf(lead)
    const isInWindow = (id: string | null) => id === null || id >= timeIdFloor(this.round.now - days * DAY)
    const matches = this.matchesOf(lead, actor, bySecondNumbers).filter(
      ({ lead_id, matched_on }) => !CONTACTS.has(matched_on) || isInWindow(lead_id),
    )
    // The client's own lead is the more useful answer, since that is one it may be told about.
    const match = matches.find(({ client_id }) => client_id === lead.client_id) ?? matches[0]
    return match && { outcome: 'duplicate', match }
  }

  private matchesContacts(lead: LeadRow): boolean {
    return this.catalogue.duplicateDaysOf(lead, this.catalogue.ask()) > 0
  }

  private sharingAContact(leads: LeadRow[], find: (typeof POOLS)[number]['find']) {
    const byContact = leads.filter((lead) => this.matchesContacts(lead) || lead.external_id !== null)
    const firstPhones = new Set<string>()
    const extensions = new Map<string, Set<string>>()
    const bare = new Set<string>()
    for (const { phone, phone_extension, alt_phone, custom } of byContact) {
      const ask = (number: string, digits: string) => {
        extensions.set(number, (extensions.get(number) ?? new Set([NONE])).add(digits))
        if (digits === NONE) bare.add(number)
      }
      for (const number of phone ? spellingsOfPhone(phone) : []) {
        firstPhones.add(number)
        ask(number, digitsOf(phone_extension))
      }
      for (const number of alt_phone ? spellingsOfPhone(alt_phone) : [])
        ask(number, digitsOf(custom.alt_phone_extension))
    }
    const pairs = [...extensions].flatMap(([number, all]) => [...all].map((digits) => ({ number, digits })))
    // A filler e-mail identifies nobody, unless it stands beside an external id and the lead has no phone.
    const emails = byContact.flatMap(({ email, phone, external_id }) =>
      email && (!isFillerEmail(email) || (!phone && external_id)) ? spellingsOfEmail(email) : [],
    )
    const fileRows = leads.flatMap((lead) => lead.file_row ?? [])
    // Two leads that share only their second number are colleagues, and no duplicates.
    return find(
      pairs.map(({ number }) => number),
      pairs.map(({ digits }) => digits),
      [...bare],
      [...firstPhones],
      [...new Set(emails)],
      fileRows,
      leads.flatMap((lead) => lead.external_id ?? []),
    )
  }
}
