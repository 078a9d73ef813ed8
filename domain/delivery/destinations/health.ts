import { sql } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { periodAt } from '#domain/base/periods.js'
import { Nullable, OneOf, Time } from '#domain/base/schema.js'

const COUNT_LIMIT = 100_000

/** As its index has it. A lead that has been worked or flagged since no longer needs anyone's eye. */
export const IS_UNTAKEN = sql<boolean>`(untaken and status = 'new' and not do_not_call)`

const count = (description: string) =>
  Type.Integer({ description: `${description} Counted up to ${COUNT_LIMIT}.` })

export const Health = Type.Object(
  {
    untaken: count(
      'New leads that a destination should have taken, and none did. `GET /leads?untaken=true` lists them.',
    ),
    data: Type.Array(
      Type.Object({
        id: Type.String(),
        name: Type.String(),
        state: OneOf(['active', 'paused', 'disabled']),
        paused_since: Nullable(Time),
        pause_reason: Nullable(Type.String({ examples: [null] })),
        probe_at: Nullable(
          Type.String({
            ...Time,
            description: 'When it is tried again. Null, while paused, waits for a change.',
          }),
        ),
        answered_at: Nullable(Time),
        routed_today: Type.Integer(),
        waiting: count('Leads still to be sent.'),
        opt_outs_untold: count('Opt-outs that it has not taken.'),
      }),
    ),
  },
  { title: 'DestinationHealth' },
)
export type Health = Static<typeof Health>

export async function destinationHealth(db: Db, zone: string): Promise<Health> {
  const counted = (rows: unknown) =>
    sql<number>`(select count(*) from (select from ${rows} limit ${COUNT_LIMIT}) some_of)`
  const handoffs = sql`handoffs where destination_id = destinations.id`
  const { rows: data } = await sql<Health['data'][number]>`
    select id, settings ->> 'name' as name, paused_since, pause_reason, probe_at, answered_at,
      case when (settings ->> 'disabled')::boolean then 'disabled' when paused_since is null then 'active' else 'paused' end as state,
      case when day = ${periodAt(Date.now(), zone).day} then routed else 0 end as routed_today,
      ${counted(sql`${handoffs} and state = 'pending'`)} as waiting,
      ${counted(sql`${handoffs} and opt_out in ('pending', 'failed')`)} as opt_outs_untold
    from destinations where not deleted order by id`.execute(db)
  const { untaken } = await db
    .selectNoFrom(counted(sql`leads where ${IS_UNTAKEN}`).as('untaken'))
    .executeTakeFirstOrThrow()
  return { untaken, data }
}
