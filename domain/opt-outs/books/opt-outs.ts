import { anyOf } from '#db/fragments.js'
import type { OptOutRow } from '#db/people-tables.js'
import { builder, compiledOnce, rowsOf, upsertRows } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import { contactsOf, spellingsOf, union, type Contactable } from '#domain/leads/contacts.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'

const KEY = ['contact', 'id'] as const
const CHANGEABLE = ['state', 'applies', 'concerns_others', 'flags_pending', 'reason', 'lead_id'] as const

const storedRows = builder
  .selectFrom('opt_outs')
  .select([...KEY, ...CHANGEABLE, 'kind', 'client_id', 'via', 'said_by', 'said_by_name', 'created_at'])
const rowsOfContacts = compiledOnce((contacts: string[]) => storedRows.where('contact', '=', anyOf(contacts)))

/** A lead, or a submission that may become one. */
export type Someone = Contactable &
  Pick<LeadRow, 'client_id'> &
  Partial<Pick<LeadRow, 'external_id' | 'external_id_bare'>>

/** Stands in for a contact, in an opt-out that came with nothing but the partner's own id for the person. */
export const externalIdContact = ({
  client_id,
  external_id,
  external_id_bare,
}: Omit<Someone, keyof Contactable>): string | undefined =>
  external_id && !external_id_bare ? `${client_id} ${external_id.slice(0, 255).toWellFormed()}` : undefined

function keysOf(someone: Someone): string[] {
  const keys = contactsOf(someone).flatMap(spellingsOf)
  const externalId = externalIdContact(someone)
  return externalId ? [...keys, externalId] : keys
}

/** Whether the row stops a lead of this partner. `IS_OPTED_OUT` says the same in SQL. */
export const appliesTo = (
  row: Pick<OptOutRow, 'applies' | 'state' | 'client_id'>,
  clientId: string,
): boolean => row.applies && (row.state === 'listed' || row.client_id === clientId)

/** Who has asked not to be called. */
export class OptOuts extends Book {
  /** The leads that this round has undertaken to flag. */
  readonly flagging = new Set<string>()

  private readonly rows = new Map<string, Map<string, OptOutRow>>()
  private readonly unwritten = new Set<OptOutRow>()
  private readonly removed = new Set<OptOutRow>()

  private readonly byContact = this.lookup({ query: rowsOfContacts, take: (row) => this.index(row) })
  private readonly byId = this.lookup({
    query: (ids) => storedRows.where('id', '=', anyOf(ids)),
    take: (row) => this.index(row),
  })
  private readonly byLead = this.lookup({
    query: (leadIds) => storedRows.where('lead_id', '=', anyOf(leadIds)),
    take: (row) => this.index(row),
  })

  ask(someone: Someone): void {
    for (const key of keysOf(someone)) this.byContact.ask(key)
  }

  askByContact(contacts: string[]): void {
    for (const contact of contacts.flatMap(spellingsOf)) this.byContact.ask(contact)
  }

  askById(id: string): void {
    this.byId.ask(id)
  }

  askByLead(leadId: string): void {
    this.byLead.ask(leadId)
  }

  /** The rows that stop this person from being called. */
  covering(someone: Someone): OptOutRow[] {
    return this.withKeys(keysOf(someone)).filter((row) => appliesTo(row, someone.client_id))
  }

  /** Every row of these contacts, whomever it applies to. */
  of(contacts: string[]): OptOutRow[] {
    return this.withKeys(contacts.flatMap(spellingsOf))
  }

  /** Whether the number is on the centre's list. */
  isListed(phone: string): boolean {
    return this.of([phone]).some(({ state }) => state === 'listed')
  }

  withIds(ids: string[]): OptOutRow[] {
    this.byId.ensure(ids)
    return ids.length > 0 ? this.all().filter(({ id }) => ids.includes(id)) : []
  }

  saidOn(leadIds: string[]): OptOutRow[] {
    this.byLead.ensure(leadIds)
    return this.all().filter(({ lead_id }) => lead_id !== null && leadIds.includes(lead_id))
  }

  /** The numbers that this round has put on the centre's list. */
  get newlyListed(): string[] {
    const listed = [...this.unwritten].filter(
      ({ kind, state, applies }) => kind === 'phone' && state === 'listed' && applies,
    )
    return union(listed.map(({ contact }) => contact))
  }

  /** Adds the row, or replaces the one with its id and contact. */
  put(row: OptOutRow): void {
    this.unwritten.delete(this.rows.get(row.contact)?.get(row.id) as OptOutRow)
    this.unwritten.add(row)
    this.index(row)
  }

  remove(row: OptOutRow): void {
    this.unwritten.delete(this.rows.get(row.contact)?.get(row.id) as OptOutRow)
    this.rows.get(row.contact)?.delete(row.id)
    this.removed.add(row)
  }

  override writes(): Query[] {
    return [
      ...unlessEmpty([...this.removed], (rows) =>
        builder
          .deleteFrom('opt_outs')
          .using(rowsOf('opt_outs', rows))
          .whereRef('opt_outs.contact', '=', 'sent.contact')
          .whereRef('opt_outs.id', '=', 'sent.id'),
      ),
      ...unlessEmpty([...this.unwritten], (rows) =>
        upsertRows('opt_outs', { key: KEY, columns: CHANGEABLE }, rows),
      ),
    ]
  }

  private withKeys(keys: string[]): OptOutRow[] {
    this.byContact.ensure(keys)
    return this.rows.size === 0 ? [] : keys.flatMap((key) => [...(this.rows.get(key)?.values() ?? [])])
  }

  private all(): OptOutRow[] {
    return [...this.rows.values()].flatMap((byId) => [...byId.values()])
  }

  private index(row: OptOutRow): void {
    this.rows.set(row.contact, (this.rows.get(row.contact) ?? new Map<string, OptOutRow>()).set(row.id, row))
  }
}
