// What is wrong with who is called, and who is not.
import type { Db } from '#db/connection.js'
import { literal } from '#db/fragments.js'
import { LEADGATE } from '#domain/access/actor.js'
import { timeIdFloor, timeOfId } from '#domain/base/ids.js'
import { quote } from '#domain/base/problem.js'
import { DAY, fromNow, iso, MINUTE } from '#domain/base/time.js'
import { HAS_UNFLAGGED_PHONE, inLane, LANE, laneKeys, storedLanes } from '#domain/calling/callable/lanes.js'
import { CallingPolicy, type CallingSettings } from '#domain/calling/callable/policy.js'
import { listRegistries } from '#domain/calling/registries/registries.js'
import { waitsOfOthers } from '#domain/calling/queue/waits.js'
import type { Trouble } from '../schema.js'

const WAITING_TOO_LONG = 30 * MINUTE
const BREACHES = {
  opt_out: 'to someone who had opted out',
  hours: 'outside the calling hours',
  registry: 'to a number in a registry',
  attempt_limit: 'past a limit on attempts',
}

export async function oldRegistries(db: Db): Promise<Trouble[]> {
  const { data } = await listRegistries(db, { limit: 1000 })
  return data
    .filter(({ stale }) => stale)
    .map(({ name, loaded_at, age_days, max_age_days }) => ({
      subject_id: name,
      since: iso(Date.parse(loaded_at) + max_age_days * DAY),
      message: `The copy of the registry ${quote(name)} is ${age_days} days old, and may be ${max_age_days} at most.`,
      advice: 'Load a new one.',
      page: 'calling/registries',
    }))
}

export async function waitingOptOuts(db: Db): Promise<Trouble[]> {
  const oldest = await db
    .selectFrom('opt_outs')
    .select('created_at')
    .where('state', '=', 'waiting')
    .where('client_id', 'is not', null)
    .orderBy('id')
    .limit(1)
    .execute()
  return oldest.map(({ created_at }) => ({
    subject_id: null,
    since: created_at,
    message:
      "Partners have passed on opt-outs that are not on the do-not-call list yet, so other partners' leads of those people can be called.",
    advice: 'Decide on each.',
    page: 'do-not-call/opt-outs',
  }))
}

/**
 * Posts of the last day that the queue has been offering for some time. A lead that came at night gets that time from the
 * morning on. A centre that has never recorded a call makes its calls elsewhere.
 */
export async function waitingLeads(db: Db, settings: CallingSettings): Promise<Trouble[]> {
  if (!(await db.selectFrom('attempts').select('id').limit(1).executeTakeFirst())) return []
  const now = Date.now()
  const policy = await CallingPolicy.for(db, LEADGATE, settings, now)
  const earlier = policy.movedTo(now - WAITING_TOO_LONG)
  const lanes = (await storedLanes(db)).filter(
    (lane) => lane.stage === 'posted' && policy.mayBeOpen(lane) && earlier.mayBeOpen(lane),
  )
  if (lanes.length === 0) return []
  const oldestInLane = db
    .selectFrom('leads')
    .select('id')
    .where(inLane(LANE))
    .where(HAS_UNFLAGGED_PHONE)
    .where((eb) => eb.between('id', timeIdFloor(now - DAY), timeIdFloor(earlier.at)))
    .where(policy.isCallable(lanes))
    .where((eb) => eb.not(eb.exists(waitsOfOthers(policy).offset(eb.lit(0)))))
    .orderBy(LANE)
    .orderBy('id')
    .limit(1)
  const oldest = await db
    .selectFrom(laneKeys(lanes).as('lane'))
    .crossJoinLateral(oldestInLane.as('first'))
    .select('first.id')
    .orderBy('first.id')
    .limit(1)
    .execute()
  return oldest.map(({ id }) => ({
    subject_id: null,
    since: iso(timeOfId(id)),
    message: `Fresh leads have waited over ${WAITING_TOO_LONG / MINUTE} minutes for their first call.`,
    advice: 'Put more agents on the queue, or buy fewer leads.',
    page: 'call',
  }))
}

/** It lasts for a day after the last such call. */
export async function brokenRules(db: Db): Promise<Trouble[]> {
  const recent = db
    .selectFrom('attempts')
    .where('breach', 'in', (Object.keys(BREACHES) as (keyof typeof BREACHES)[]).map(literal))
    .where('created_at', '>', fromNow(-DAY))
  const rows = await recent
    .select(({ fn }) => ['breach', fn.countAll<number>().as('calls'), fn.min('created_at').as('since')])
    .select(recent.select('lead_id').orderBy('created_at', 'desc').limit(1).as('latest'))
    .groupBy('breach')
    .orderBy('since')
    .$narrowType<{ breach: keyof typeof BREACHES }>()
    .execute()
  const counts = rows.map(({ breach, calls }) => `${calls} ${BREACHES[breach]}`)
  return rows.slice(0, 1).map(({ since, latest }) => ({
    subject_id: null,
    since,
    message: `In the last day, a dialler has reported calls that were barred: ${counts.join(', ')}.`,
    advice: "Open the latest, and correct the dialler's hours, limits or list.",
    page: `leads/${latest}`,
  }))
}
