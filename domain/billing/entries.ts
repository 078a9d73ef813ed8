// The lines of a statement.
import Type, { type Static } from 'typebox'
import type { LedgerRow } from '#db/billing-tables.js'
import type { Db } from '#db/connection.js'
import { literal } from '#db/fragments.js'
import { local } from '#domain/base/hours.js'
import { NIL_ID, timeIdFloor } from '#domain/base/ids.js'
import { readMoment } from '#domain/base/moments.js'
import {
  cutPage,
  DEFAULT_LIMIT,
  everyPage,
  fromCursor,
  mapPage,
  PageOf,
  pageParameters,
  paginate,
  type Page,
  type PageQuery,
} from '#domain/base/paging.js'
import { invalidQuery } from '#domain/base/problem.js'
import { DAY, iso } from '#domain/base/time.js'
import { protectCell } from '#domain/sheets/cells.js'
import { csvOf } from '#domain/sheets/write.js'
import { asMoney } from '#domain/values/money.js'
import { Closed, Money, Nullable, OneOf, Time } from '#domain/base/schema.js'

const LINES_AT_ONCE = 2000
const REASONS: Partial<Record<LedgerRow['kind'], string>> = { withdrawal: 'withdrawn', undo: 'import_undone' }

export const Entry = Type.Object(
  {
    id: Type.String({ format: 'uuid' }),
    at: Time,
    client_id: Type.String(),
    kind: OneOf(['charge', 'credit', 'adjustment']),
    lead_id: Nullable(Type.String({ format: 'uuid' })),
    external_id: Nullable(Type.String({ description: "The partner's own id for the lead." })),
    reason: Nullable(
      Type.String({
        description: "A return's reason, `withdrawn`, `import_undone`, or an adjustment's note.",
        examples: [null],
      }),
    ),
    amount: Money('What it adds to the sum due.', true),
    currency: Type.String({ examples: ['USD'] }),
  },
  { title: 'Entry' },
)
export type Entry = Static<typeof Entry>

export const EntryQuery = Closed({
  charges: Type.Optional(Type.Boolean({ description: 'Only the charges, or all but them.' })),
  ...pageParameters,
})

export function toEntry({
  id,
  at,
  client_id,
  kind,
  lead_id,
  external_id,
  reason,
  amount,
  currency,
}: Omit<Entry, 'kind'> & Pick<LedgerRow, 'kind'>): Entry {
  return {
    id,
    at,
    client_id,
    lead_id,
    external_id,
    currency,
    kind: kind === 'charge' || kind === 'adjustment' ? kind : 'credit',
    reason: REASONS[kind] ?? reason,
    amount: asMoney(amount, currency),
  }
}

/** An id that the ledger may not keep is shown, as it was when the lead came, for as long as the lead is there. */
const entriesOf = (db: Db, client_id: string) =>
  db
    .selectFrom('ledger')
    .select(['id', 'at', 'month', 'client_id', 'kind', 'lead_id', 'reason', 'currency'])
    .select((eb) => {
      const fromLead = eb
        .selectFrom('leads')
        .select((eb) =>
          eb
            .case()
            .when('as_received', 'is', null)
            .then(eb.ref('leads.external_id'))
            .else(eb.ref('as_received', '->>').key('external_id'))
            .end()
            .as('id'),
        )
        .whereRef('leads.id', '=', 'ledger.lead_id')
      return [
        eb.cast<string>('amount', 'text').as('amount'),
        eb.fn.coalesce('external_id', fromLead).as('external_id'),
      ]
    })
    .where('client_id', '=', client_id)

/** Oldest first. */
export async function listEntries(
  db: Db,
  client_id: string,
  month: string,
  query: Static<typeof EntryQuery>,
): Promise<Page<Entry>> {
  const entries = entriesOf(db, client_id)
    .where('month', '=', month)
    .$if(query.charges !== undefined, (all) =>
      all.where('kind', query.charges ? '=' : '<>', literal('charge')),
    )
  return mapPage(await paginate(entries, query, 'id', 'uuid', 'asc'), toEntry)
}

const day = (description: string) => Type.String({ maxLength: 255, description, examples: ['2026-03-02'] })
export const DaysQuery = Closed({ from: day('The first day.'), to: day('The last day.'), ...pageParameters })
export const EntriesOfDays = Type.Object({
  ...PageOf(Entry).properties,
  sums: Type.Optional(
    Type.Array(
      Type.Object({
        count: Type.Integer(),
        amount: Entry.properties.amount,
        currency: Entry.properties.currency,
      }),
    ),
  ),
})

/** The entries that were made in those days, whichever month's statement they are on. */
export async function entriesOfDays(
  db: Db,
  client_id: string,
  query: Static<typeof DaysQuery>,
  zone: string,
): Promise<Static<typeof EntriesOfDays>> {
  const { limit = DEFAULT_LIMIT, cursor } = query
  const from = readMoment('from', query.from, zone).toMillis()
  const to = readMoment('to', query.to, zone, 'to').toMillis()
  if (from >= to) throw invalidQuery('from', 'must not be after to')
  // In no zone can an entry have a month earlier than that of the day before.
  const [month = iso(from - DAY).slice(0, 7), id = NIL_ID] = cursor
    ? fromCursor(cursor, /^\d{4}-\d\d [\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/).split(' ')
    : []
  const entries = entriesOf(db, client_id)
    .where((eb) => eb(eb.refTuple('month', 'id'), '>', eb.tuple(month, id)))
    .where((eb) => eb.between('id', timeIdFloor(from), timeIdFloor(to)))
  const rows = await entries
    .orderBy('month')
    .orderBy('id')
    .limit(limit + 1)
    .execute()
  const page = mapPage(
    cutPage(rows, limit, (row) => `${row.month} ${row.id}`),
    toEntry,
  )
  if (cursor) return page
  const sums = await entries
    .clearSelect()
    .select((eb) => [
      'currency',
      eb.fn.countAll<number>().as('count'),
      eb.cast<string>(eb.fn.sum('amount'), 'text').as('amount'),
    ])
    .groupBy('currency')
    .orderBy('currency')
    .execute()
  return { ...page, sums: sums.map((sum) => ({ ...sum, amount: asMoney(sum.amount, sum.currency) })) }
}

/** Dates are on the centre's clock. Amounts stay numbers, so that a spreadsheet can add them up. */
export function statementCsv(
  read: (page: PageQuery) => Promise<Page<Entry>>,
  zone: string,
): AsyncGenerator<string> {
  const toLine = ({ at, kind, lead_id, external_id, reason, amount, currency }: Entry) => [
    local(zone, Date.parse(at)).toISO({ precision: 'second' }),
    ...[kind, lead_id, protectCell(external_id ?? ''), protectCell(reason ?? ''), amount, currency],
  ]
  const entries = everyPage((cursor) => read({ limit: LINES_AT_ONCE, cursor }))
  return csvOf(['date', 'kind', 'lead_id', 'external_id', 'reason', 'amount', 'currency'], entries, toLine)
}
