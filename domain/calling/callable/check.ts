import type { Expression } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { local } from '#domain/base/hours.js'
import { found } from '#domain/base/problem.js'
import { Nullable, Time } from '#domain/base/schema.js'
import { HOUR, iso } from '#domain/base/time.js'
import { isNumber } from '#domain/leads/contacts.js'
import { getLead } from '#domain/leads/read.js'
import { IS_OPTED_OUT } from '#domain/opt-outs/flags.js'
import type { Rule } from '../rules/schema.js'
import { CallingPolicy, type CallingSettings } from './policy.js'

export const Callable = Type.Object(
  {
    at: Type.String({ ...Time, description: 'The moment that was asked about.' }),
    callable: Type.Boolean(),
    reason: Nullable(
      Type.String({
        description:
          '`do_not_call`, `no_phone`, `not_read_yet`, `awaiting_check`, `check_failed`, `unknown_timezone` or `outside_hours`; with reach `all` also `registry` or `attempt_limit`. Null if callable.',
        examples: ['outside_hours'],
      }),
    ),
    alt_phone_reason: Nullable(
      Type.String({
        description:
          'Why the second number must not be called even when the lead may be: `registry`, `attempt_limit` or `wrong_number`. Only with reach `all`.',
        examples: [null],
      }),
    ),
    rule: Nullable(
      Type.String({ description: 'The name of the calling rule that is the cause.', examples: [null] }),
    ),
    next_callable_at: Nullable(Type.String({ ...Time, description: 'Only when waiting would help.' })),
    timezones: Type.Array(Type.String({ examples: ['America/Phoenix'] }), {
      description: 'Every zone that the person could be in. All of them must be within calling hours.',
    }),
    local_times: Type.Array(Type.String({ examples: ['2026-03-04T08:00'] }), {
      description: 'What the clock shows then in each of them.',
    }),
  },
  { title: 'Callable' },
)

type Callable = Static<typeof Callable>

export async function checkCallable(
  db: Db,
  actor: Actor,
  id: string,
  at: number,
  settings: CallingSettings,
): Promise<Callable> {
  const lead = await getLead(db, actor, id)
  const callable = await callableNow(db, lead, await CallingPolicy.for(db, actor, settings, at))
  return actor.reach === 'all' ? callable : { ...callable, alt_phone_reason: null }
}

/** Whether the lead can be called at the policy's moment. */
export async function callableNow(db: Db, lead: LeadRow, policy: CallingPolicy): Promise<Callable> {
  const { id, phone, alt_phone, do_not_call, zones, places, work } = lead
  const { at } = policy
  const rules = policy.timetable.rulesFor(places)
  const limits = rules.filter((rule) => policy.limits.includes(rule))
  const checks = await db
    .selectFrom('leads')
    .select((eb) => {
      const second = eb.cast<string | null>(eb.val(isNumber(alt_phone) ? alt_phone : null), 'text')
      const limitingAttempts = (number: Expression<string | null>) =>
        eb.fn<(string | null)[]>(
          'json_build_array',
          limits.map((rule) => policy.limitingAttempt(rule, number)),
        )
      return [
        IS_OPTED_OUT.as('optedOut'),
        policy.isUnread.as('unread'),
        policy.isRegistered().as('registered'),
        limitingAttempts(eb.ref('phone')).as('filled_at'),
        policy.isRegistered(second).as('secondRegistered'),
        limitingAttempts(second).as('secondFilledAt'),
      ]
    })
    .where('id', '=', id)
    .executeTakeFirst()
  const { optedOut, unread, registered, filled_at, secondRegistered, secondFilledAt } = found(checks, 'lead')
  const secondReasons = {
    wrong_number: work?.wrong_number === alt_phone,
    registry: secondRegistered,
    attempt_limit: secondFilledAt.some(Boolean),
  }

  const answer = (reason: string | null, rule?: Rule, from?: number) => {
    const next = from === undefined ? undefined : policy.timetable.nextOpening(zones, rules, from)
    return {
      at: iso(at),
      callable: reason === null,
      reason,
      alt_phone_reason: Object.entries(secondReasons).find(([, applies]) => applies)?.[0] ?? null,
      rule: rule?.name ?? null,
      next_callable_at: next === undefined ? null : iso(next),
      timezones: zones,
      local_times: zones.map((zone) => local(zone, at).toFormat("yyyy-MM-dd'T'HH:mm")),
    }
  }
  if (do_not_call || optedOut) return answer('do_not_call')
  if (!phone) return answer('no_phone')
  if (unread) return answer('not_read_yet')
  if (lead.check_state) return answer(lead.check_state === 'failed' ? 'check_failed' : 'awaiting_check')
  if (registered) return answer('registry')
  if (zones.length === 0) return answer('unknown_timezone')
  const [limit] = limits
    .flatMap((rule, index) =>
      filled_at[index] ? { rule, until: Date.parse(filled_at[index]) + (rule.per_hours ?? 0) * HOUR } : [],
    )
    .sort((a, b) => b.until - a.until)
  if (limit) return answer('attempt_limit', limit.rule, limit.until)
  const closed = policy.timetable.closedRules(zones, at, rules)
  return closed?.length === 0 ? answer(null) : answer('outside_hours', closed?.[0], at)
}
