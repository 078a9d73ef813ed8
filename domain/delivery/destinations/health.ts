import { expressionBuilder, type SelectQueryBuilder } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { asCondition, literal } from '#db/fragments.js'
import type { Tables } from '#db/tables.js'
import { periodAt } from '#domain/base/periods.js'
import { Nullable, OneOf, Time } from '#domain/base/schema.js'
import { SETTING } from './setting-columns.js'

const COUNT_LIMIT = 100_000

const eb = expressionBuilder<Tables, 'leads' | 'destinations'>()

/**
 * This must match the condition of `leads_untaken_idx`, or PostgreSQL cannot use that index. A lead that has since been
 * worked or flagged as do-not-call is left out, because it no longer needs the operator's attention.
 */
export const IS_UNTAKEN = eb.and([
  asCondition(eb.ref('untaken')),
  eb('status', '=', literal('new')),
  eb.not('do_not_call'),
])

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

const STATE = eb
  .case()
  .when(SETTING.disabled)
  .then(literal('disabled'))
  .when('paused_since', 'is', null)
  .then(literal('active'))
  .else(literal('paused'))
  .end()

const cappedCount = <Table extends keyof Tables>(rows: SelectQueryBuilder<Tables, Table, object>) =>
  eb
    .selectFrom(rows.limit(COUNT_LIMIT).as('some_of'))
    .select(eb.fn.countAll<number>().as('count'))
    .$asScalar()

export async function destinationHealth(db: Db, zone: string): Promise<Health> {
  const today = periodAt(Date.now(), zone).day
  const handoffs = db.selectFrom('handoffs').where('destination_id', '=', eb.ref('destinations.id'))
  const data = await db
    .selectFrom('destinations')
    .select(['id', 'paused_since', 'pause_reason', 'probe_at', 'answered_at'])
    .select([
      SETTING.name.as('name'),
      STATE.as('state'),
      eb.case().when('day', '=', today).then(eb.ref('routed')).else(0).end().as('routed_today'),
      cappedCount(handoffs.where('state', '=', literal('pending'))).as('waiting'),
      cappedCount(handoffs.where('opt_out', 'in', [literal('pending'), literal('failed')])).as(
        'opt_outs_untold',
      ),
    ])
    .where(eb.not('deleted'))
    .orderBy('id')
    .execute()
  const { untaken } = await db
    .selectNoFrom(cappedCount(db.selectFrom('leads').where(IS_UNTAKEN)).as('untaken'))
    .executeTakeFirstOrThrow()
  return { untaken, data }
}
