import { expressionBuilder, sql } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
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

const eb = expressionBuilder<Tables, 'attempts'>()

const LEADS_CALLED = eb.fn.count<number>('lead_id').distinct()
const LEADS_REACHED = LEADS_CALLED.filterWhere(eb.ref('reached'))
const FIGURES = [
  eb.fn.countAll<number>().as('attempts'),
  LEADS_CALLED.as('leads'),
  sql<number>`${LEADS_REACHED}::float / greatest(${LEADS_CALLED}, 1)`.as('contact_rate'),
  eb.fn
    .agg<number | null>('percentile_cont', [eb.lit(0.5)])
    .withinGroupOrderBy('waited_seconds')
    .as('seconds_to_first_attempt'),
]

/** Calls count on the day that they were made, until the centre erases their lead or its record. Test leads' do not. */
export async function callStatistics(
  db: Db,
  access: Access,
  actor: Actor,
  query: Static<typeof CallStatsQuery>,
  centreZone: string,
): Promise<CallStats> {
  const range = rangeOf(query, query.timezone ?? centreZone)
  const column = eb.ref(query.group_by === 'client' ? 'client_id' : 'agent')
  const attempts = db
    .selectFrom('attempts')
    // The rollup adds rows for the totals, whose key is null.
    .select(column.$castTo<string | null>().as('key'))
    .where(visible(actor, 'attempts', { client_id: query.client_id, test: false }))
    .where('at', '>=', iso(range.from))
    .where('at', '<', iso(range.to))
  const rollup = sql`rollup (${column})`
  const groups = await attempts
    .select(FIGURES)
    .groupBy(rollup)
    .orderBy('attempts', 'desc')
    .orderBy('key')
    .execute()
  const counts = await attempts
    .select(['result', eb.fn.countAll<number>().as('count')])
    .groupBy(['result', rollup])
    .orderBy('count', 'desc')
    .execute()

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
