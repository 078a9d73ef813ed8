// Where one lead stands: how far its calling has got, and why it is not in the queue.
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { Nullable, Time } from '#domain/base/schema.js'
import { iso } from '#domain/base/time.js'
import { getLead } from '#domain/leads/read.js'
import { isClosed, workOf } from '../attempts/progress.js'
import { WorkInfo } from '../attempts/schema.js'
import { callableNow } from '../callable/check.js'
import { CallingPolicy, type CallingSettings } from '../callable/policy.js'
import { allHolds, sharesNumberWith } from './holds.js'
import { waitsOfOthers } from './waits.js'

export const Standing = Type.Object(
  {
    ...WorkInfo.properties,
    queued: Type.Boolean({ description: 'Whether the queue would give it to an agent now.' }),
    reason: Nullable(
      Type.String({
        description:
          'Why it is not in the queue: a reason of `callable`, or `test`, `closed`, `with_dialler`, `waits_for_manager`, `out_of_tries`, `no_call_planned`, `closed_with_other_lead`, `not_due`, `waits_with_other_lead` or `held`.',
        examples: ['not_due'],
      }),
    ),
    queued_from: Nullable(
      Type.String({ ...Time, description: 'When that reason ends, if it ends by itself.' }),
    ),
    held_by: Nullable(
      Type.String({
        description:
          'The other agent who holds this lead, or another lead of its number. Only with reach `all`.',
        examples: [null],
      }),
    ),
    other_lead_id: Nullable(
      Type.String({
        description: 'The lead of the same number whose call closed this one.',
        examples: [null],
      }),
    ),
  },
  { title: 'Standing' },
)
export type Standing = Static<typeof Standing>

/** The reasons that last until somebody acts. */
function lastingReason(lead: LeadRow): string | undefined {
  const { work } = lead
  if (lead.test) return 'test'
  if (isClosed(lead)) return 'closed'
  if (lead.for_manager) return 'waits_for_manager'
  if (lead.with_dialler && !work?.closed_by) return 'with_dialler'
  if (!work?.result_at || work.due) return undefined
  return work.closed_by ? 'closed_with_other_lead' : work.misses > 0 ? 'out_of_tries' : 'no_call_planned'
}

export async function standingOf(
  db: Db,
  actor: Actor,
  id: string,
  settings: CallingSettings,
): Promise<Standing> {
  const lead = await getLead(db, actor, id)
  const policy = await CallingPolicy.for(db, actor, settings)
  const callable = await callableNow(db, lead, policy)
  const holds = (await allHolds(db)).filter(({ contacts }) => sharesNumberWith(lead, contacts))
  const [hold] = holds
  const othersHold = holds.find(({ holder }) => holder !== actor.id)
  const wait = await db
    .selectFrom('leads')
    .select(waitsOfOthers(policy).orderBy('until', 'desc').limit(1).as('until'))
    .where('id', '=', lead.id)
    .executeTakeFirst()

  const standing = (reason: string | null, queued_from: string | null = null): Standing => ({
    ...workOf(lead),
    queued: reason === null,
    reason,
    queued_from,
    held_by: (actor.reach === 'all' && othersHold?.agent) || null,
    other_lead_id:
      (reason === 'closed_with_other_lead' && actor.reach === 'all' && lead.work?.closed_by) || null,
  })
  const lasting = lastingReason(lead)
  const dueAt = lead.work?.due_at ?? ''
  if (callable.reason === 'do_not_call' || (lead.check_state && !isClosed(lead)))
    return standing(callable.reason)
  if (lasting) return standing(lasting)
  if (callable.reason && !callable.next_callable_at) return standing(callable.reason)
  if (dueAt > iso(policy.at)) return standing('not_due', dueAt)
  if (wait?.until) return standing('waits_with_other_lead', wait.until)
  if (hold) return standing('held', hold.held_until)
  return standing(callable.reason, callable.next_callable_at)
}
