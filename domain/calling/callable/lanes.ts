// Leads with the same time zones, first place and stage make a lane. A few hundred lanes hold any number of leads, and
// each is one stretch of an index. So the hours are judged once for each lane, and a closed one is never read.
// The SQL here must be written as the indexes in the migrations have it.
import { sql, type Expression, type RawBuilder } from 'kysely'
import type { Db } from '#db/connection.js'

export const HAS_UNFLAGGED_PHONE = sql<boolean>`(phone is not null and not do_not_call)`
/** Every lead that is uncallable for its own flag, or for the list. A listed number flags all others that have it. */
export const MAY_BE_BARRED = sql<boolean>`(phone is null or do_not_call or test or flag_cleared)`

export const LANE = sql`(array[
  case when test or with_dialler or status in ('converted', 'lost', 'returned') or work ->> 'result_at' is not null then 'tried'
    when import_id is not null then 'imported' else 'posted' end,
  coalesce(places[1], '')] || zones)`

/** Leads that wait for a retry or a callback have lanes of their own, in the order that they are due. */
export const DUE_LANE = sql`(array[work ->> 'due', coalesce(places[1], '')] || zones)`
export const DUE_AT = sql`((work ->> 'due_at') collate "C")`
export const IS_WAITING = sql<boolean>`(work ->> 'due' is not null and phone is not null and not do_not_call and not test
  and with_dialler is not true and status not in ('converted', 'lost', 'returned'))`

export interface Lane {
  stage: 'posted' | 'imported' | 'tried' | 'retry' | 'callback'
  /** Empty if it is not known. */
  place: string
  zones: string[]
}

/** It leaps from each lane to the next in their index. */
export async function storedLanes(db: Db): Promise<Lane[]> {
  const first = (condition: Expression<unknown>) =>
    sql`(select ${LANE} from leads where ${HAS_UNFLAGGED_PHONE} and ${condition} order by 1 limit 1)`
  const { rows } = await sql<{ key: [Lane['stage'], string, ...string[]] }>`
    with recursive lanes (key) as (${first(sql`true`)} union all select ${first(sql`${LANE} > lanes.key`)} from lanes where key is not null)
    select key from lanes where key is not null`.execute(db)
  return rows.map(({ key: [stage, place, ...zones] }) => ({ stage, place, zones }))
}

/** A table `lane`, to join laterally. */
export const laneTable = (lanes: Lane[]): RawBuilder<unknown> =>
  sql`json_to_recordset(${JSON.stringify(lanes.map(({ stage, place, zones }) => ({ key: [stage, place, ...zones] })))}) as lane (key text[])`

/** As a range and not an equality, the key stays in the ORDER BY, which then only its index can give. */
export const inLane = (key: Expression<unknown>): RawBuilder<boolean> =>
  sql`${key} between lane.key and lane.key`
