import { sql } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { Closed, Dictionary, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { iso } from '#domain/base/time.js'
import { visible } from '#domain/leads/reach.js'
import { rangeOf, StatsQuery } from './stats.js'

const GROUPS = ['agent', 'client'] as const
const { from, to, timezone, client_id } = StatsQuery.properties

export const CallStatsQuery = Closed({
  from,
  to,
  timezone,
  client_id,
  group_by: Type.Optional(OneOf(GROUPS, { default: 'agent' })),
})

const figures = {
  attempts: Type.Integer(),
  leads: Type.Integer({ description: 'How many were called.' }),
  contact_rate: Type.Number({ description: 'The leads that were reached, as a share of those called.' }),
  seconds_to_first_attempt: Nullable(Type.Number({ description: "The median, from a lead's arrival." })),
  results: Dictionary(Type.Integer(), { examples: [{ no_answer: 12 }] }),
}

export const CallStats = Type.Object(
  {
    from: Time,
    to: Time,
    totals: Type.Object(figures),
    data: Type.Array(
      Type.Object({
        key: Type.String({ description: "The agent's name, or the client's id." }),
        name: Type.String(),
        ...figures,
      }),
    ),
  },
  { title: 'CallStats' },
)
export type CallStats = Static<typeof CallStats>

type Group = Omit<CallStats['totals'], 'results'> & { key: string | null }

/** Calls count on the day that they were made, for as long as their lead is not erased. Test leads' do not. */
export async function callStatistics(
  db: Db,
  access: Access,
  actor: Actor,
  query: Static<typeof CallStatsQuery>,
  centreZone: string,
): Promise<CallStats> {
  const range = rangeOf({ ...query, group_by: 'client' }, query.timezone ?? centreZone)
  const key = sql.ref(query.group_by === 'client' ? 'client_id' : 'agent')
  const attempts = sql`attempts where ${visible(actor, 'attempts', { client_id: query.client_id, test: false })}
    and at >= ${iso(range.from)} and at < ${iso(range.to)}`
  const { rows: groups } = await sql<Group>`
    select ${key} as key, count(*) as attempts, count(distinct lead_id) as leads,
      count(distinct lead_id) filter (where reached)::float / greatest(count(distinct lead_id), 1) as contact_rate,
      percentile_cont(0.5) within group (order by waited_seconds) as seconds_to_first_attempt
    from ${attempts} group by rollup (${key}) order by attempts desc, key`.execute(db)
  const { rows: counts } = await sql<{ key: string | null; result: string; count: number }>`
    select ${key} as key, result, count(*) from ${attempts} group by result, rollup (${key}) order by count desc`.execute(
    db,
  )

  const { clients } = await access.current()
  const rows = groups.map((group) => ({
    ...group,
    results: Object.fromEntries(
      counts.filter((one) => one.key === group.key).map(({ result, count }) => [result, count]),
    ),
  }))
  const nameOf = (id: string) => (query.group_by === 'client' && clients.get(id)?.name) || id
  return {
    from: iso(range.from),
    to: iso(range.to),
    totals: rows.find((row) => row.key === null) as CallStats['totals'],
    data: rows.flatMap((row) => (row.key === null ? [] : { ...row, key: row.key, name: nameOf(row.key) })),
  }
}
