// Leads with the same time zones, first place and stage make a lane. A few hundred lanes hold any number of leads, and
// each is one range of an index. So the hours are evaluated once for each lane, and a closed lane is never read.
// PostgreSQL uses those indexes only while the expressions here are the same as those in the migrations.
import {
  expressionBuilder,
  sql,
  type Expression,
  type NotNull,
  type SelectQueryBuilder,
  type SqlBool,
} from 'kysely'
import type { Db } from '#db/connection.js'
import { asCondition, collate, literal } from '#db/fragments.js'
import type { Tables } from '#db/tables.js'

export interface Lane {
  stage: 'posted' | 'imported' | 'tried' | 'retry' | 'callback'
  /** Empty if it is not known. */
  place: string
  zones: string[]
}

/** A lane's key in the index. */
type LaneKey = [stage: Lane['stage'], place: string, ...zones: string[]]

export const toLane = ([stage, place, ...zones]: LaneKey): Lane => ({ stage, place, zones })

const eb = expressionBuilder<Tables & { lane: { key: LaneKey } }, 'leads' | 'lane'>()
const work = eb.ref('leads.work', '->>')
const CLOSED_STATUSES = [literal('converted'), literal('lost'), literal('returned')]

export const HAS_UNFLAGGED_PHONE = eb.and([eb('leads.phone', 'is not', null), eb.not('leads.do_not_call')])
/**
 * True for every lead that an opt-out makes uncallable, and for a few more. Once no flags are pending, a lead that an
 * opt-out covers is flagged, is a test, or has had its flag cleared.
 */
export const MAY_BE_BARRED = eb.or([
  eb('leads.phone', 'is', null),
  eb.ref('leads.do_not_call'),
  eb.ref('leads.test'),
  asCondition(eb.ref('leads.flag_cleared')),
])

const IS_TRIED = eb.or([
  eb.ref('leads.test'),
  asCondition(eb.ref('leads.with_dialler')),
  asCondition(eb.ref('leads.barred')),
  eb('leads.check_state', 'is not', null),
  eb('leads.status', 'in', CLOSED_STATUSES),
  eb(work.key('result_at'), 'is not', null),
])
const STAGE = eb
  .case()
  .when(IS_TRIED)
  .then(literal('tried'))
  .when('leads.import_id', 'is not', null)
  .then(literal('imported'))
  .else(literal('posted'))
  .end()

const laneKey = (stage: Expression<Lane['stage'] | null>) =>
  sql<LaneKey>`(array[${stage}, coalesce(${eb.ref('leads.places')}[1], '')] || ${eb.ref('leads.zones')})`

export const LANE = laneKey(STAGE)

/** Leads that wait for a retry or a callback have lanes of their own, in the order that they are due. */
export const DUE_LANE = laneKey(work.key('due'))
export const DUE_AT = collate(work.key('due_at'), 'C')
export const IS_WAITING = eb.and([
  eb(work.key('due'), 'is not', null),
  HAS_UNFLAGGED_PHONE,
  eb.not('leads.test'),
  eb('leads.with_dialler', 'is not', true),
  eb('leads.barred', 'is not', true),
  eb('leads.check_state', 'is', null),
  eb('leads.status', 'not in', CLOSED_STATUSES),
])

/** The lanes that have leads. It is a skip scan, which reads one index entry for each lane. */
export async function storedLanes(db: Db): Promise<Lane[]> {
  const firstKey = db
    .selectFrom('leads')
    .select(LANE.as('key'))
    .where(HAS_UNFLAGGED_PHONE)
    .orderBy('key')
    .limit(1)
  const rows = await db
    .withRecursive('lanes(key)', (recursive) => {
      const nextKey = recursive
        .selectFrom('lanes')
        .select((eb) => firstKey.where(LANE, '>', eb.ref('lanes.key')).as('key'))
        .where('lanes.key', 'is not', null)
      return recursive.selectNoFrom(firstKey.as('key')).unionAll(nextKey)
    })
    .selectFrom('lanes')
    .select('key')
    .where('key', 'is not', null)
    .$narrowType<{ key: NotNull }>()
    .execute()
  return rows.map(({ key }) => toLane(key))
}

type Sent = { sent: { key: LaneKey } }

/** The lanes' keys as a sub-query. They are sent as JSON, because PostgreSQL has no arrays of unequal arrays. */
export function laneKeys(lanes: Lane[]): SelectQueryBuilder<Sent, 'sent', Sent['sent']> {
  const rows = lanes.map(({ stage, place, zones }) => ({ key: [stage, place, ...zones] }))
  const sent = sql<{ key: LaneKey }>`json_to_recordset(${JSON.stringify(rows)})`
  return expressionBuilder<Sent>()
    .selectFrom(sent.as<'sent'>(sql`sent (key text[])`))
    .select('sent.key')
}

/**
 * For a lateral join to `laneKeys`, under the name `lane`. With `=`, the planner would drop the key from the ORDER BY
 * and might walk the primary key. With BETWEEN it keeps it, and so must use the lanes' index.
 */
export const inLane = (key: Expression<LaneKey>): Expression<SqlBool> =>
  eb.between(key, eb.ref('lane.key'), eb.ref('lane.key'))
