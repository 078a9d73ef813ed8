import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Access } from '#domain/access/access.js'
import { demandReachAll, type Actor } from '#domain/access/actor.js'
import { Nullable } from '#domain/base/schema.js'
import { iso } from '#domain/base/time.js'
import { rangeOf, type PartnerStatsQuery } from './stats.js'

const optional = (description: string) => Nullable(Type.String({ description, examples: [null] }))

export const PingFigures = Type.Object(
  {
    client_id: Type.String(),
    name: Type.Optional(Type.String()),
    pings: Type.Integer(),
    bids: Type.Integer(),
    wins: Type.Integer({ description: 'Bids whose lead was posted and accepted.' }),
    no_bids: Type.Array(
      Type.Object({
        reason: Type.String({ examples: ['cap_reached'] }),
        cause: optional('The field that failed a condition, or `daily`, `monthly`, `limit` or `hours`.'),
        rule_id: optional('The buying rule, for `limit` and `hours`.'),
        count: Type.Integer(),
      }),
      { description: 'The commonest first.' },
    ),
  },
  { title: 'PingFigures' },
)

export async function pingStatistics(
  db: Db,
  access: Access,
  actor: Actor,
  query: Static<typeof PartnerStatsQuery>,
  zone: string,
): Promise<Static<typeof PingFigures>[]> {
  demandReachAll(actor)
  const range = rangeOf(query, zone)
  const rows = await db
    .selectFrom('ping_counts')
    .select((eb) => ['client_id', 'outcome', 'cause', eb.fn.sum<number>('count').as('count')])
    .where((eb) => eb.and({ client_id: query.client_id }))
    .where('quarter_hour', '>=', iso(range.from))
    .where('quarter_hour', '<', iso(range.to))
    .groupBy(['client_id', 'outcome', 'cause'])
    .orderBy('count', 'desc')
    .execute()
  const { clients } = await access.current()
  return [...new Set(rows.map((row) => row.client_id))].map((id) => {
    const own = rows.filter((row) => row.client_id === id)
    const countOf = (outcome: string) => own.find((row) => row.outcome === outcome)?.count ?? 0
    const no_bids = own
      .filter(({ outcome }) => outcome !== 'bid' && outcome !== 'won')
      .map(({ outcome, cause, count }) => {
        const [word, rule_id = null] = outcome === 'cap_reached' ? cause.split(' ') : [cause]
        return { reason: outcome, cause: word || null, rule_id, count }
      })
    const pings = no_bids.reduce((sum, { count }) => sum + count, countOf('bid'))
    return {
      client_id: id,
      name: clients.get(id)?.name,
      pings,
      bids: countOf('bid'),
      wins: countOf('won'),
      no_bids,
    }
  })
}
