// The lines of a statement.
import { DateTime } from 'luxon'
import Type, { type Static } from 'typebox'
import type { LedgerRow } from '#db/billing-tables.js'
import type { Db } from '#db/connection.js'
import { literal } from '#db/fragments.js'
import { clockOf } from '#domain/base/clocks.js'
import { everyPage, mapPage, pageParameters, paginate, type Page } from '#domain/base/paging.js'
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

/** Oldest first. An id that the ledger may not keep is shown for as long as its lead is there. */
export async function listEntries(
  db: Db,
  client_id: string,
  month: string,
  query: Static<typeof EntryQuery>,
): Promise<Page<Entry>> {
  const entries = db
    .selectFrom('ledger')
    .select(['id', 'at', 'client_id', 'kind', 'lead_id', 'reason', 'currency'])
    .select((eb) => {
      const fromLead = eb
        .selectFrom('leads')
        .select('leads.external_id')
        .whereRef('leads.id', '=', 'ledger.lead_id')
      return [
        eb.cast<string>('amount', 'text').as('amount'),
        eb.fn.coalesce('external_id', fromLead).as('external_id'),
      ]
    })
    .where((eb) => eb.and({ client_id, month }))
    .$if(query.charges !== undefined, (all) =>
      all.where('kind', query.charges ? '=' : '<>', literal('charge')),
    )
  return mapPage(await paginate(entries, query, 'id', 'uuid', 'asc'), toEntry)
}

/** Dates are on the centre's clock. Amounts stay numbers, so that a spreadsheet can add them up. */
export function statementCsv(db: Db, clientId: string, month: string, zone: string): AsyncGenerator<string> {
  const toLine = ({ at, kind, lead_id, external_id, reason, amount, currency }: Entry) => [
    DateTime.fromMillis(Date.parse(at), { zone: clockOf(zone) }).toISO({ precision: 'second' }),
    ...[kind, lead_id, protectCell(external_id ?? ''), protectCell(reason ?? ''), amount, currency],
  ]
  const entries = everyPage((cursor) => listEntries(db, clientId, month, { limit: LINES_AT_ONCE, cursor }))
  return csvOf(['date', 'kind', 'lead_id', 'external_id', 'reason', 'amount', 'currency'], entries, toLine)
}
