import { sql, type Expression, type SqlBool } from 'kysely'
import type { Db } from '#db/connection.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { DAY, iso, MINUTE } from '#domain/base/time.js'
import {
  DUE_AT,
  DUE_LANE,
  HAS_UNFLAGGED_PHONE,
  inLane,
  IS_WAITING,
  LANE,
  laneTable,
  type Lane,
} from '../callable/lanes.js'

/** After this, a callback goes to whoever asks. */
export const OVERDUE = 10 * MINUTE
/** For this long a posted lead comes before any imported one, however new. */
const FRESH = DAY
/** After this, a lead that was never tried waits until no retry is due. */
const STALE = 30 * DAY

export interface Candidate {
  id: string
  lane: Lane
  due_at: string | null
  holder: string | null
}

/**
 * The first lead of each lane that meets the condition: the newest of those never tried, and the earliest of those that
 * wait, due or not. A callback that is due and is still somebody else's is passed over.
 */
export async function firstOfEach(
  db: Db,
  lanes: Lane[],
  where: Expression<SqlBool>,
  holder: string,
  now: number,
): Promise<Candidate[]> {
  const untried = lanes.filter(({ stage }) => stage !== 'tried')
  const waiting = lanes.flatMap((lane) =>
    lane.stage === 'tried' ? (['callback', 'retry'] as const).map((stage) => ({ ...lane, stage })) : [],
  )
  const { rows } = await sql<Omit<Candidate, 'lane'> & { key: [Lane['stage'], string, ...string[]] }>`
    select key, first.* from ${laneTable(untried)}, lateral (
      select id, null as due_at, null as holder from leads
      where ${inLane(LANE)} and ${HAS_UNFLAGGED_PHONE} and ${where}
      order by ${LANE} desc, id desc limit 1) first
    union all
    select key, first.* from ${laneTable(waiting)}, lateral (
      select id, work ->> 'due_at', work ->> 'holder' from leads
      where ${inLane(DUE_LANE)} and ${IS_WAITING} and ${where}
        and (coalesce(work ->> 'holder', ${holder}) = ${holder} or ${DUE_AT} not between ${iso(now - OVERDUE)} and ${iso(now)})
      order by ${DUE_LANE}, ${DUE_AT} limit 1) first`.execute(db)
  return rows.map(({ key: [stage, place, ...zones], ...lead }) => ({
    ...lead,
    lane: { stage, place, zones },
  }))
}

/** Callbacks, then leads never tried, then retries. A backlog of old or imported leads buries none of them. */
export function best(candidates: Candidate[], now: number): Candidate | undefined {
  function tier({ id, lane: { stage } }: Candidate): number {
    if (stage === 'callback' || stage === 'retry') return stage === 'callback' ? 0 : 3
    return id < timeIdFloor(now - STALE) ? 4 : stage === 'posted' && id >= timeIdFloor(now - FRESH) ? 1 : 2
  }
  const isFirst = (a: Candidate, b: Candidate) => (a.due_at && b.due_at ? a.due_at < b.due_at : a.id > b.id)
  return candidates
    .filter(({ due_at }) => (due_at ?? '') <= iso(now))
    .sort((a, b) => tier(a) - tier(b) || (isFirst(a, b) ? -1 : 1))[0]
}
