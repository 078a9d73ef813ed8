import { sql } from 'kysely'
import { DateTime } from 'luxon'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { clockOf } from '#domain/base/clocks.js'
import { Month, thisMonth } from '#domain/billing/statements.js'
import { Closed, Money, Nullable, OneOf } from '#domain/base/schema.js'
import { columnOf, DIMENSIONS } from '#domain/leads/dimensions.js'
import { inReach } from '#domain/leads/reach.js'
import type { LeadSettings } from '#domain/leads/settings.js'
import { asMoney, decimalsOf } from '#domain/values/money.js'
import { namesBy } from './names.js'
import { scoresBetween } from './quality.js'

export const CostQuery = Closed({
  month: Type.Optional(Month),
  group_by: Type.Optional(OneOf(DIMENSIONS, { default: 'client' })),
})

export const Cost = Type.Object(
  {
    key: Nullable(Type.String({ description: 'The client id, source, campaign or product id.' })),
    name: Type.Optional(Type.String({ description: "The client's or the product's name." })),
    currency: Type.String({ examples: ['USD'] }),
    leads: Type.Integer({ description: 'Those that were charged, unless their import was undone.' }),
    spend: Money('Their charges, less their credits in any month. Adjustments are left out.'),
    sales: Type.Integer(),
    cost_per_sale: Nullable(Money('Rounded.')),
    return_rate: Type.Number({ description: 'Those returned, as a share of those charged.' }),
  },
  { title: 'Cost' },
)
export type Cost = Static<typeof Cost>

/** What the leads that came in one month have cost, and brought, so far. */
export async function costs(
  db: Db,
  access: Access,
  actor: Actor,
  query: Static<typeof CostQuery>,
  settings: LeadSettings,
): Promise<Cost[]> {
  const { month = thisMonth(settings), group_by = 'client' } = query
  const key = columnOf(group_by)
  const start = DateTime.fromISO(month, { zone: clockOf(settings.TIMEZONE) })
  const spent = db
    .selectFrom('ledger_totals')
    .select((eb) => [
      eb.ref(key).as('key'),
      'currency',
      eb.fn.sum('amount').as('spend'),
      eb.fn
        .sum<number>(
          eb.case('kind').when('charge').then(eb.ref('count')).when('undo').then(eb.neg('count')).end(),
        )
        .as('leads'),
      eb.fn.sum<number | null>('count').filterWhere('kind', '=', 'return').as('returns'),
    ])
    .where('month', '>=', month)
    .where('lead_month', '=', month)
    .where('kind', '<>', 'adjustment')
    .where(inReach(actor, 'ledger_totals'))
    .groupBy([key, 'currency'])
  const sold = scoresBetween(db, start.toMillis(), start.plus({ months: 1 }).toMillis())
    .select((eb) => [eb.ref(key).as('key'), eb.fn.sum<number>('sales').as('sales')])
    .where(inReach(actor, 'scores'))
    .groupBy(key)
  const decimals = decimalsOf(settings.CURRENCY)
  const rows = await db
    .selectFrom(spent.as('spent'))
    .leftJoin(sold.as('sold'), 'sold.key', 'spent.key')
    .select(['spent.key', 'currency', 'leads', 'returns', 'sales'])
    .select((eb) => [
      eb.cast<string>('spend', 'text').as('spend'),
      sql<string | null>`round(${eb.ref('spend')} / nullif(${eb.ref('sales')}, 0), ${decimals})::text`.as(
        'cost_per_sale',
      ),
    ])
    .where('leads', '>', 0)
    .orderBy('spent.spend', 'desc')
    // Those without a key come last.
    .orderBy(({ fn }) => fn('nullif', ['spent.key', sql.lit('')]))
    .orderBy('currency')
    .execute()
  const names = await namesBy(db, access, group_by)
  return rows.map(({ returns, ...row }) => ({
    ...row,
    key: row.key || null,
    name: names.get(row.key)?.name,
    spend: asMoney(row.spend, row.currency),
    sales: row.sales ?? 0,
    return_rate: (returns ?? 0) / row.leads,
  }))
}
