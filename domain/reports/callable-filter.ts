import { expressionBuilder, type Expression, type SqlBool } from 'kysely'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { CallingPolicy, type CallingSettings } from '#domain/calling/callable/policy.js'
import {
  HAS_UNFLAGGED_PHONE,
  inLane,
  LANE,
  laneKeys,
  MAY_BE_BARRED,
  storedLanes,
  type Lane,
} from '#domain/calling/callable/lanes.js'
import type { Part } from './scans.js'

/** The filter `callable`: as a condition, and as the parts of an index that hold all of its matches. */
export interface CallableFilter {
  where: Expression<SqlBool>
  parts: Part[]
  /** The parts are the whole table, and few of its leads may match. */
  isUnindexed?: boolean
}

const eb = expressionBuilder<Tables, 'leads'>()

const ofLanes = (lanes: Lane[]): Part => ({
  over: laneKeys(lanes).as('lane'),
  where: eb.and([inLane(LANE), HAS_UNFLAGGED_PHONE]),
  leads: LANE,
})

export async function callableFilter(
  db: Db,
  actor: Actor,
  callable: boolean | undefined,
  settings: CallingSettings,
): Promise<CallableFilter | undefined> {
  if (callable === undefined) return undefined
  const policy = await CallingPolicy.for(db, actor, settings)
  const lanes = await storedLanes(db)
  const open = lanes.filter((lane) => policy.mayBeOpen(lane))
  if (callable) return { where: policy.isCallable(open), parts: [ofLanes(open)] }

  // With only hours and the list to go by, an open lane's few exceptions have an index of their own.
  const isUnindexed = policy.hasOtherBars(open)
  const read = isUnindexed ? lanes : lanes.filter((lane) => !open.includes(lane))
  const isRead = eb.and([HAS_UNFLAGGED_PHONE, eb(LANE, 'in', laneKeys(read))])
  return {
    where: eb.not(policy.isCallable(open)),
    parts: [ofLanes(read), { where: eb.and([MAY_BE_BARRED, eb.not(isRead)]) }],
    isUnindexed,
  }
}
