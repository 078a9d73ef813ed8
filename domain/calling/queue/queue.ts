import { expressionBuilder, type Expression, type SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { anyOf } from '#db/fragments.js'
import { withLock } from '#db/locks.js'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { Closed, Nullable, Several, Time } from '#domain/base/schema.js'
import { iso } from '#domain/base/time.js'
import { isForAgent } from '#domain/buying/products/agents.js'
import { holderOf } from '#domain/leads/books/holds.js'
import { labelsOf } from '#domain/leads/dimensions.js'
import { labelParameters } from '#domain/leads/schema.js'
import { inReach } from '#domain/leads/reach.js'
import { isClosed } from '../attempts/progress.js'
import { CALLBACK_RESERVED } from '../attempts/same-number.js'
import { CallingPolicy, type CallingSettings } from '../callable/policy.js'
import { storedLanes, type Lane } from '../callable/lanes.js'
import { best, firstOfEachLane } from './candidates.js'
import { Held, heldBy, hold, isFree, releaseHold } from './holds.js'
import { waitsOfOthers } from './waits.js'

const text = (description: string) => Type.Optional(Type.String({ maxLength: 255, description }))

export const AgentQuery = Closed({
  agent: text('For a client that several agents work through: which one this is.'),
})
export const QueueQuery = Closed({
  client_id: text("Only this partner's leads."),
  ...labelParameters,
  skip: Type.Optional(
    Several(
      Type.String({ format: 'uuid' }),
      'Leads to pass over, separated by commas. If the held lead is one, it is given back.',
    ),
  ),
  ...AgentQuery.properties,
})
export type QueueQuery = Static<typeof QueueQuery>

export const QueueState = Type.Object({
  held: Nullable(Type.Object(Held.properties, { description: 'The lead that the caller holds.' })),
  next_due_at: Nullable(
    Type.String({ ...Time, description: 'When the next lead comes due or within hours. It may be now.' }),
  ),
})

const eb = expressionBuilder<Tables, 'leads'>()
const WORK = eb.ref('work', '->>')

const notSkipped = ({ skip }: QueueQuery) =>
  skip ? eb.not(eb('leads.id', '=', anyOf([skip].flat()))) : eb.lit(true)

function narrowed(actor: Actor, query: QueueQuery): Expression<SqlBool> {
  return eb.and([
    inReach(actor, 'leads'),
    isForAgent(actor),
    notSkipped(query),
    eb.and({ client_id: query.client_id, ...labelsOf(query) }),
  ])
}

/** Neither another agent's hold, nor a wait that another lead of its number has set, keeps the lead back. */
async function isAvailable(db: Db, holder: string, policy: CallingPolicy): Promise<Expression<SqlBool>> {
  // OFFSET 0 and COALESCE keep this a look-up for each lead, in the order of its lane.
  const waits = eb.exists(waitsOfOthers(policy).offset(eb.lit(0)))
  return eb.and([await isFree(db, holder), eb.not(eb.fn.coalesce(waits, eb.lit(false)))])
}

/**
 * Holds the best lead for the caller, or gives the one that it holds while that can still be called. Holds are made
 * one at a time across all instances. An attempt ends its agent's hold in the same commit that updates the lead.
 */
export async function nextLead(
  db: Db,
  actor: Actor,
  query: QueueQuery,
  settings: CallingSettings,
): Promise<Held | undefined> {
  const holder = holderOf(actor, query.agent)
  if (query.skip) await releaseHold(db, actor, query.agent, [query.skip].flat())
  const policy = await CallingPolicy.for(db, actor, settings)
  const lanes = (await storedLanes(db)).filter((lane) => policy.mayBeOpen(lane))
  if (lanes.length === 0) return undefined

  async function search(on: Db, among: Lane[]) {
    const isOffered = eb.and([await isAvailable(on, holder, policy), policy.isCallable(lanes)])
    const isStillOffered = eb.and([
      inReach(actor, 'leads'),
      eb('with_dialler', 'is not', true),
      // Somebody else may have recorded a result for it meanwhile.
      eb.or([eb(WORK.key('result_at'), 'is', null), eb(WORK.key('due_at'), '<=', iso(policy.at))]),
      isOffered,
    ])
    const held = await heldBy(on, holder, isStillOffered)
    if (held && !isClosed(held.lead)) return { held, candidates: [] }
    const where = eb.and([narrowed(actor, query), isOffered])
    return { candidates: await firstOfEachLane(on, among, where, holder, policy.at) }
  }
  // A search that finds nothing can be slow, and an idle agent repeats it. So the first search runs without the lock.
  const before = await search(db, lanes)
  if (before.held ? !before.held.isChanged : !best(before.candidates, policy.at)) return before.held
  const promising = lanes.filter(({ place, zones }) =>
    before.candidates.some(({ lane }) => lane.place === place && lane.zones.join() === zones.join()),
  )

  return withLock(db, 'queue', async (trx) => {
    const { held, candidates } = await search(trx, promising)
    const id = held?.isChanged ? held.lead.id : best(candidates, policy.at)?.id
    return id ? hold(trx, holder, id, settings) : held
  })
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
  const where = eb.and([
    narrowed(actor, query),
    await isAvailable(db, holder, policy),
    eb.not(policy.isRegistered()),
  ])
  const times = (await firstOfEachLane(db, await storedLanes(db), where, holder, now)).flatMap(
    ({ lane, due_at, holder: promiser }) => {
      const due = due_at
        ? Date.parse(due_at) + ((promiser ?? holder) === holder ? 0 : CALLBACK_RESERVED)
        : now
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
