import { sql } from 'kysely'
import { DateTime } from 'luxon'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { clockOf } from '#domain/base/clocks.js'
import { Closed, Nullable, OneOf } from '#domain/base/schema.js'
import { Month, thisMonth } from '#domain/billing/statements.js'
import { Money } from '#domain/billing/terms.js'
import { visible, inReach } from '#domain/leads/reach.js'
import type { LeadSettings } from '#domain/leads/settings.js'
import { asMoney, decimalsOf } from '#domain/values/money.js'

export const CostQuery = Closed({
  month: Type.Optional(Month),
  group_by: Type.Optional(OneOf(['client', 'source', 'campaign'], { default: 'client' })),
})

export const Cost = Type.Object(
  {
    key: Nullable(Type.String({ description: 'The client id, source or campaign.' })),
    name: Type.Optional(Type.String({ description: "The client's name." })),
    currency: Type.String({ examples: ['USD'] }),
    leads: Type.Integer({ description: 'Those that were charged.' }),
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
  const key = sql.ref(group_by === 'client' ? 'client_id' : group_by)
  const start = DateTime.fromISO(month, { zone: clockOf(settings.TIMEZONE) })
  const { rows } = await sql<Cost>`
    select nullif(key, '') as key, currency, leads, spend::text, coalesce(sales, 0) as sales, returns::float / leads as return_rate,
      round(spend / nullif(sales, 0), ${decimalsOf(settings.CURRENCY)})::text as cost_per_sale
    from (
      select ${key} as key, currency, sum(amount) as spend, sum(count) filter (where kind = 'charge') as leads,
        coalesce(sum(count) filter (where kind = 'return'), 0) as returns
      from ledger_totals where month >= ${month} and lead_month = ${month} and kind <> 'adjustment' and ${inReach(actor, 'ledger_totals')}
      group by 1, 2) spent
    left join (
      select ${key} as key, sum(count) as sales from lead_counts
      where state = 'converted' and quarter_hour >= ${start.toISO()} and quarter_hour < ${start.plus({ months: 1 }).toISO()}
        and ${visible(actor, 'lead_counts', { test: false })} group by 1) sold using (key)
    where leads > 0 order by spent.spend desc, key`.execute(db)
  const { clients } = await access.current()
  return rows.map((row) => ({
    ...row,
    name: group_by === 'client' ? clients.get(row.key ?? '')?.name : undefined,
    spend: asMoney(row.spend, row.currency),
  }))
}
