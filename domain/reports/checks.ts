import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Access } from '#domain/access/access.js'
import { Nullable } from '#domain/base/schema.js'
import { iso } from '#domain/base/time.js'
import { CHECK_NAME } from '#domain/buying/checks/read.js'
import { rangeOf, type PartnerStatsQuery } from './stats.js'

export const CheckFigures = Type.Object(
  {
    check_id: Type.String(),
    name: Type.String({ description: "The check's." }),
    client_id: Type.String(),
    client_name: Type.Optional(Type.String()),
    passed: Type.Integer(),
    failed: Type.Integer(),
    errors: Type.Integer({ description: 'A lead that is tried again counts each time.' }),
    requests: Type.Integer({ description: 'Those that were sent. None is while the service is rested.' }),
    mean_ms: Nullable(Type.Integer({ description: 'How long a request took.' })),
  },
  { title: 'CheckFigures' },
)

export async function checkStatistics(
  db: Db,
  access: Access,
  query: Static<typeof PartnerStatsQuery>,
  zone: string,
): Promise<Static<typeof CheckFigures>[]> {
  const range = rangeOf(query, zone)
  const rows = await db
    .selectFrom('check_counts')
    .innerJoin('checks', 'checks.id', 'check_counts.check_id')
    .select((eb) => {
      const of = (state: 'passed' | 'failed' | 'error') =>
        eb.fn.coalesce(eb.fn.sum<number | null>('count').filterWhere('state', '=', state), eb.lit(0))
      const sum = (column: 'requests' | 'ms') => eb.fn.sum<number>(column).as(column)
      return [
        'check_id',
        CHECK_NAME,
        'client_id',
        of('passed').as('passed'),
        of('failed').as('failed'),
        of('error').as('errors'),
        sum('requests'),
        sum('ms'),
      ]
    })
    .where((eb) => eb.and({ client_id: query.client_id }))
    .where('quarter_hour', '>=', iso(range.from))
    .where('quarter_hour', '<', iso(range.to))
    .groupBy(['checks.id', 'check_id', 'client_id'])
    .orderBy('check_id')
    .orderBy('failed', 'desc')
    .orderBy('client_id')
    .execute()
  const { clients } = await access.current()
  return rows.map(({ ms, ...row }) => ({
    ...row,
    client_name: clients.get(row.client_id)?.name,
    mean_ms: row.requests > 0 ? Math.round(ms / row.requests) : null,
  }))
}
