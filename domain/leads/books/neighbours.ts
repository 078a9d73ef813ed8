import { anyOf, typedArray, unionOfAll, unnest } from '#db/fragments.js'
import { builder, compiledOnce, rowsOf } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import { numbersOf, spellingsOf } from '../contacts.js'
import { Book } from '../writer/book.js'
import { Leads } from './leads.js'

/** A contact that more leads than this share is a crowd's. One round never loads them all. */
export const CROWD = 100

const COLUMNS = [
  'leads.id',
  'leads.client_id',
  'leads.external_id',
  'leads.phone',
  'leads.alt_phone',
  'leads.email',
  'leads.test',
  'leads.do_not_call',
] as const

/** As much of a lead as tells whose it is. `Leads` loads the rest. */
export type Neighbour = Pick<
  LeadRow,
  'id' | 'client_id' | 'external_id' | 'phone' | 'alt_phone' | 'email' | 'test' | 'do_not_call'
>
type ExternalId = Pick<LeadRow, 'client_id' | 'external_id'>

const idOf = ({ client_id, external_id }: ExternalId) => `${client_id} ${external_id}`

const sharing = (contacts: string[]) =>
  builder
    .selectFrom(unnest('asked', { contact: typedArray(contacts, 'text') }))
    .crossJoinLateral((eb) => {
      const some = eb
        .selectFrom('leads')
        .select(COLUMNS)
        .limit(eb.lit(CROWD + 1))
      // Test leads cost nothing to send, so they must not be able to make a crowd, or to hide a live lead in one.
      const live = some.where((eb) => eb.not('leads.test'))
      return unionOfAll([
        some
          .whereRef('leads.phone', '=', 'asked.contact')
          .orderBy('leads.test')
          .orderBy('leads.created_at', 'desc'),
        live.whereRef('leads.alt_phone', '=', 'asked.contact'),
        live.whereRef('leads.email', '=', 'asked.contact'),
      ]).as('leads')
    })
    .select(['asked.contact', ...COLUMNS])

/** Of these leads, those whose numbers no other lead has. OFFSET 0 keeps each test a look-up by the column's index. */
const sharingNoNumber = compiledOnce((ids: string[]) =>
  builder
    .selectFrom('leads')
    .select(['phone', 'alt_phone'])
    .where('id', '=', anyOf(ids))
    .where((eb) => {
      const others = eb.selectFrom('leads as other').whereRef('other.id', '<>', 'leads.id').offset(eb.lit(0))
      const own = [eb.ref('leads.phone'), eb.ref('leads.alt_phone')]
      const isShared = (column: 'other.phone' | 'other.alt_phone') =>
        eb.exists(others.where(column, 'in', own))
      return eb.not(eb.or([isShared('other.phone'), isShared('other.alt_phone')]))
    }),
)

/** Finds leads of any age by a contact or an external id. Those that this round has added or changed count too. */
export class Neighbours extends Book {
  private readonly leads = this.round.book(Leads)
  private readonly stored = new Map<string, Neighbour[]>()
  private readonly unshared = new Set<string>()

  private readonly byContact = this.lookup({
    query: sharing,
    take: ({ contact, ...lead }) => this.put(contact, lead),
  })
  private readonly byExternalId = this.lookup({
    idOf,
    query: (ids: ExternalId[]) =>
      builder
        .selectFrom('leads')
        .innerJoin(rowsOf('leads', ids), (join) =>
          join
            .onRef('sent.client_id', '=', 'leads.client_id')
            .onRef('sent.external_id', '=', 'leads.external_id'),
        )
        .select(COLUMNS)
        .where((eb) => eb.not('leads.external_id_bare')),
    take: (lead) => this.put(idOf(lead), lead),
  })

  private readonly byLead = this.lookup({
    query: sharingNoNumber,
    take: (lead) => numbersOf(lead).forEach((number) => this.unshared.add(number)),
  })

  /** For a job that does not know the lead's numbers yet. If no other lead has them, as is usual, this saves a round. */
  askByLead(id: string): void {
    this.leads.ask(id)
    this.byLead.ask(id)
  }

  ask(contacts: string[]): void {
    for (const contact of contacts.flatMap(spellingsOf)) this.byContact.ask(contact)
  }

  /** The leads that have the contact. If it is a crowd's, they are only some of them. */
  of(contact: string): { leads: Neighbour[]; isCrowd: boolean } {
    const spellings = spellingsOf(contact)
    this.byContact.ensure(spellings.filter((spelling) => !this.unshared.has(spelling)))
    const stored = spellings.flatMap((spelling) => this.stored.get(spelling) ?? [])
    const leads = this.current(stored, ({ phone, alt_phone, email }) =>
      spellings.some((one) => one === phone || one === alt_phone || one === email),
    )
    const isCrowd = [stored, leads].some((some) => some.filter(({ test }) => !test).length > CROWD)
    return { leads, isCrowd }
  }

  withExternalId({ client_id, external_id }: ExternalId): Neighbour[] {
    this.byExternalId.ensure([{ client_id, external_id }])
    return this.current(
      this.stored.get(idOf({ client_id, external_id })) ?? [],
      (lead) => lead.external_id === external_id && lead.client_id === client_id && !lead.external_id_bare,
    )
  }

  /** Where `Leads` has a lead, or has removed it, that is newer than what was stored. */
  private current(stored: Neighbour[], isMatch: (lead: LeadRow) => boolean): Neighbour[] {
    const untouched = new Map(stored.filter(({ id }) => !this.leads.knows(id)).map((lead) => [lead.id, lead]))
    return [...untouched.values(), ...this.leads.inMemory(isMatch)]
  }

  private put(key: string, lead: Neighbour): void {
    if (!this.stored.get(key)?.push(lead)) this.stored.set(key, [lead])
  }
}
