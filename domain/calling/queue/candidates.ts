import { expressionBuilder, type Expression, type SqlBool } from 'kysely'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { DAY, iso } from '#domain/base/time.js'
import { CALLBACK_RESERVED } from '../attempts/same-number.js'
import {
  DUE_AT,
  DUE_LANE,
  HAS_UNFLAGGED_PHONE,
  inLane,
  IS_WAITING,
  LANE,
  laneKeys,
  toLane,
  type Lane,
} from '../callable/lanes.js'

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

const eb = expressionBuilder<Tables, 'leads'>()
const work = eb.ref('leads.work', '->>')
const NO_TEXT = eb.cast<string | null>(eb.lit(null), 'text')

const newestUntried = (db: Db) =>
  db
    .selectFrom('leads')
    .select(['id', NO_TEXT.as('due_at'), NO_TEXT.as('holder')])
    .where(inLane(LANE))
    .where(HAS_UNFLAGGED_PHONE)
    .orderBy(LANE, 'desc')
    .orderBy('id', 'desc')
    .limit(eb.lit(1))

function earliestWaiting(db: Db, holder: string, now: number) {
  const isOpenToHolder = eb(eb.fn.coalesce(work.key('holder'), eb.val(holder)), '=', holder)
  const isNewlyDue = eb.between(DUE_AT, iso(now - CALLBACK_RESERVED), iso(now))
  return db
    .selectFrom('leads')
    .select(['id', work.key('due_at').as('due_at'), work.key('holder').as('holder')])
    .where(inLane(DUE_LANE))
    .where(IS_WAITING)
    .where(eb.or([isOpenToHolder, eb.not(isNewlyDue)]))
    .orderBy(DUE_LANE)
    .orderBy(DUE_AT)
    .limit(eb.lit(1))
}

/**
 * The first lead of each lane that meets the condition: the newest of those never tried, and the earliest of those that
 * wait, due or not. A callback that is due and is still somebody else's is passed over.
 */
export async function firstOfEachLane(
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
  const inEach = (some: Lane[], first: ReturnType<typeof earliestWaiting>) =>
    db
      .selectFrom(laneKeys(some).as('lane'))
      .crossJoinLateral(first.where(where).as('first'))
      .select(['lane.key', 'first.id', 'first.due_at', 'first.holder'])
  const rows = await inEach(untried, newestUntried(db))
    .unionAll(inEach(waiting, earliestWaiting(db, holder, now)))
    .execute()
  return rows.map(({ key, ...lead }) => ({ ...lead, lane: toLane(key) }))
}

/**
 * Callbacks come first, then fresh posts, other untried leads, and retries. Stale leads come last, so a backlog delays
 * none of those.
 */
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
