import { expressionBuilder, type Expression, type SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { arrayOf, collate, typedArray } from '#db/fragments.js'
import { withLock } from '#db/locks.js'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { found } from '#domain/base/problem.js'
import { Closed, Nullable, Time } from '#domain/base/schema.js'
import { fromNow, iso, MINUTE } from '#domain/base/time.js'
import { numbersOf } from '#domain/leads/books/do-not-call.js'
import { labelParameters, labelsOf } from '#domain/leads/dimensions.js'
import { inReach } from '#domain/leads/reach.js'
import { Lead, LEAD_COLUMNS } from '#domain/leads/schema.js'
import { isClosed } from '../attempts/progress.js'
import { holderOf } from '../attempts/record.js'
import { CallingPolicy, type CallingSettings } from '../callable/policy.js'
import { storedLanes, type Lane } from '../callable/lanes.js'
import { best, firstOfEachLane, OVERDUE } from './candidates.js'

const HOLD = 10 * MINUTE

const text = (description: string) => Type.Optional(Type.String({ maxLength: 255, description }))

export const AgentQuery = Closed({
  agent: text('For a client that several agents work through: which one this is.'),
})
export const QueueQuery = Closed({
  client_id: text("Only this partner's leads."),
  ...labelParameters,
  ...AgentQuery.properties,
})
export type QueueQuery = Static<typeof QueueQuery>

export const Held = Type.Object({ lead: Lead, held_until: Time }, { title: 'HeldLead' })
export type Held = Static<typeof Held>

export const QueueState = Type.Object({
  held: Nullable(Type.Object(Held.properties, { description: 'The lead that the caller holds.' })),
  next_due_at: Nullable(
    Type.String({ ...Time, description: 'When the next lead comes due or within hours. It may be now.' }),
  ),
})

const eb = expressionBuilder<Tables, 'leads'>()

function narrowed(actor: Actor, query: QueueQuery): Expression<SqlBool> {
  return eb.and([inReach(actor, 'leads'), eb.and({ client_id: query.client_id, ...labelsOf(query) })])
}

const liveHolds = (db: Db) =>
  db.selectFrom('holds').innerJoin('leads', 'leads.id', 'holds.lead_id').where('held_until', '>', fromNow(0))

async function heldBy(
  db: Db,
  holder: string,
  also: Expression<SqlBool> = eb.lit(true),
): Promise<Held | undefined> {
  const row = await liveHolds(db)
    .select([...LEAD_COLUMNS, 'held_until'])
    .where('holder', '=', holder)
    .where(also)
    .executeTakeFirst()
  if (!row) return undefined
  const { held_until, ...lead } = row
  return { lead, held_until }
}

/** Excludes the leads that other agents hold, and every lead that shares a number with one of them. */
async function isFree(db: Db, holder: string): Promise<Expression<SqlBool>> {
  const numbers = (
    await liveHolds(db).select(['phone', 'alt_phone']).where('holder', '<>', holder).execute()
  ).flatMap(numbersOf)
  const ownNumbers = arrayOf(eb.ref('phone'), eb.ref('alt_phone'))
  return eb.not(eb(ownNumbers, '&&', collate(typedArray(numbers, 'text'), 'C')))
}

/**
 * Holds the best lead for the caller, or gives the one that it holds while that can still be called. Holds are made
 * one at a time across all instances. An attempt ends its lead's hold in the same commit that updates the lead.
 */
export async function nextLead(
  db: Db,
  actor: Actor,
  query: QueueQuery,
  settings: CallingSettings,
): Promise<Held | undefined> {
  const holder = holderOf(actor, query.agent)
  const policy = await CallingPolicy.for(db, actor, settings)
  const lanes = (await storedLanes(db)).filter((lane) => policy.mayBeOpen(lane))
  if (lanes.length === 0) return undefined

  async function search(on: Db, among: Lane[]) {
    const isOffered = eb.and([await isFree(on, holder), policy.isCallable(lanes)])
    const isStillOffered = eb.and([inReach(actor, 'leads'), eb('with_dialler', 'is not', true), isOffered])
    const held = await heldBy(on, holder, isStillOffered)
    if (held && !isClosed(held.lead)) return { held, candidates: [] }
    const where = eb.and([narrowed(actor, query), isOffered])
    return { candidates: await firstOfEachLane(on, among, where, holder, policy.at) }
  }
  // A search that finds nothing can be slow, and an idle agent repeats it. So the first search runs without the lock.
  const before = await search(db, lanes)
  if (before.held ?? !best(before.candidates, policy.at)) return before.held
  const promising = lanes.filter(({ place, zones }) =>
    before.candidates.some(({ lane }) => lane.place === place && lane.zones.join() === zones.join()),
  )

  return withLock(db, 'queue', async (trx) => {
    const { held, candidates } = await search(trx, promising)
    const first = best(candidates, policy.at)
    if (!first) return held
    const hold = { lead_id: first.id, held_until: fromNow(HOLD) }
    await trx
      .insertInto('holds')
      .values({ holder, ...hold })
      .onConflict((conflict) => conflict.column('holder').doUpdateSet(hold))
      .execute()
    return heldBy(trx, holder)
  })
}

/** For a call that outlasts its hold. */
export function renewHold(db: Db, actor: Actor, agent?: string): Promise<Held> {
  const holder = holderOf(actor, agent)
  return withLock(db, 'queue', async (trx) => {
    const held = found(await heldBy(trx, holder, inReach(actor, 'leads')), 'held lead')
    const held_until = fromNow(HOLD)
    await trx.updateTable('holds').set({ held_until }).where('holder', '=', holder).execute()
    return { ...held, held_until }
  })
}

export async function releaseHold(db: Db, actor: Actor, agent?: string): Promise<void> {
  await db.deleteFrom('holds').where('holder', '=', holderOf(actor, agent)).execute()
}

/**
 * `next_due_at` looks only at each lane's first lead and first place, so an attempt limit or another place's rule can
 * make it too early.
 */
export async function queueState(
  db: Db,
  actor: Actor,
  query: QueueQuery,
  settings: CallingSettings,
): Promise<Static<typeof QueueState>> {
  const holder = holderOf(actor, query.agent)
  const policy = await CallingPolicy.for(db, actor, settings)
  const { at: now, timetable } = policy
  const where = eb.and([narrowed(actor, query), await isFree(db, holder), eb.not(policy.isRegistered)])
  const times = (await firstOfEachLane(db, await storedLanes(db), where, holder, now)).flatMap(
    ({ lane, due_at, holder: promiser }) => {
      const due = due_at ? Date.parse(due_at) + ((promiser ?? holder) === holder ? 0 : OVERDUE) : now
      return (
        timetable.nextOpening(
          lane.zones,
          timetable.rulesFor([lane.place, lane.place.slice(0, 2)]),
          Math.max(now, due),
        ) ?? []
      )
    },
  )
  return {
    held: (await heldBy(db, holder, inReach(actor, 'leads'))) ?? null,
    next_due_at: times.length > 0 ? iso(Math.min(...times)) : null,
  }
}
