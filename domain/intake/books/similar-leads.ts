// The queries for the stored leads that a new one could be a duplicate of.
import { expressionBuilder, sql, type Compilable, type InferResult } from 'kysely'
import { jsonBuildObject } from 'kysely/helpers/postgres'
import { anyOf, typedArray, unnest } from '#db/fragments.js'
import { builder, compiledOnce, rowsOf } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import { unlessEmpty } from '#domain/leads/writer/book.js'

const COLUMNS = [
  'leads.id',
  'leads.client_id',
  'leads.external_id',
  'leads.test',
  'leads.phone',
  'leads.phone_extension',
  'leads.alt_phone',
  'leads.email',
  'leads.external_id_bare',
  'leads.file_row',
  'leads.product_id',
] as const

const storedLeads = builder
  .selectFrom('leads')
  .select(COLUMNS)
  .select((eb) =>
    jsonBuildObject({ alt_phone_extension: eb.ref('leads.custom', '->').key('alt_phone_extension') }).as(
      'custom',
    ),
  )

/** As much of a lead as tells whether it is a duplicate of another. A dry run's leads have an empty id. */
export type Comparable = Pick<LeadRow, keyof InferResult<typeof storedLeads>[number]>

/** The digits of a number that has no extension. */
export const NONE = ''

// Any number of leads can share a switchboard. So can samples one person, and leads that have no duplicate window.
// A few are enough to show a duplicate.
const ENOUGH = 50

// As leads_phone_idx has it.
const EXTENSION = sql<string>`coalesce(regexp_replace(phone_extension, '\\D', '', 'g'), '')`
const asked = expressionBuilder<{ asked: { text: string; digits: string } }, 'asked'>()
const TEXT = asked.ref('asked.text')

const newest = (leads: typeof storedLeads) => leads.orderBy('leads.created_at', 'desc').limit(sql.lit(ENOUGH))
// The offset keeps PostgreSQL from turning the join around, as it would while the table is small.
const forEach = (columns: Parameters<typeof unnest>[1], leads: typeof storedLeads) =>
  builder
    .selectFrom(unnest('asked', columns))
    .crossJoinLateral(leads.offset(sql.lit(0)).as('found'))
    .selectAll('found')

/** Keeps the newest few of each client and product, and of each of these external ids. */
function fewOfEach(found: ReturnType<typeof forEach>, externalIds: string[]) {
  const place = sql<number>`row_number() over (
    partition by asked, found.client_id, found.product_id,
      case when found.external_id in (select unnest(${typedArray(externalIds, 'text')})) then found.external_id end
    order by found.id desc)`
  return builder
    .selectFrom(found.select(place.as('place')).as('leads'))
    .select([...COLUMNS, 'leads.custom'])
    .where('place', '<=', sql.lit(ENOUGH))
}

/** `numbers` and `digits` are pairs. `bare` are the numbers that came without an extension, and so match any. */
function havingAnyOf(test: boolean) {
  // As a parameter, it does not tempt PostgreSQL to read the whole index of test leads.
  const leads = storedLeads.where('leads.test', '=', test)
  const byText = (texts: string[], found: typeof leads) => forEach({ text: typedArray(texts, 'text') }, found)
  // Samples cost nothing to send, so there may be too many of one person even to read.
  const ofOnePerson = (found: typeof leads) => (test ? newest(found) : found)
  return compiledOnce(
    (
      numbers: string[],
      digits: string[],
      bare: string[],
      firstPhones: string[],
      emails: string[],
      fileRows: string[],
      externalIds: string[],
    ) =>
      leads
        .where('file_row', '=', anyOf(fileRows))
        .unionAll([
          fewOfEach(byText(emails, ofOnePerson(leads.where('email', '=', TEXT))), externalIds),
          fewOfEach(
            forEach(
              { text: typedArray(numbers, 'text'), digits: typedArray(digits, 'text') },
              ofOnePerson(leads.where('phone', '=', TEXT).where(EXTENSION, '=', asked.ref('asked.digits'))),
            ),
            externalIds,
          ),
          byText(bare, newest(leads.where('phone', '=', TEXT).where(EXTENSION, '>', sql.lit(NONE)))),
          byText(firstPhones, newest(leads.where('alt_phone', '=', TEXT))),
        ]),
  )
}
export const POOLS = [false, true].map((test) => ({ test, find: havingAnyOf(test) }))

export function sharingAnExternalId(leads: LeadRow[]): Compilable<Comparable>[] {
  const ids = leads
    .filter((lead) => lead.external_id !== null && !lead.external_id_bare)
    .map(({ client_id, external_id }) => ({ client_id, external_id }))
  return unlessEmpty(ids, (rows) =>
    storedLeads
      .innerJoin(rowsOf('leads', rows), (join) =>
        join
          .onRef('sent.client_id', '=', 'leads.client_id')
          .onRef('sent.external_id', '=', 'leads.external_id'),
      )
      .where((eb) => eb.not(eb.ref('leads.external_id_bare'))),
  )
}
