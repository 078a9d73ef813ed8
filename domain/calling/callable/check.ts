import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Actor } from '#domain/access/actor.js'
import { found } from '#domain/base/problem.js'
import { Nullable, Time } from '#domain/base/schema.js'
import { HOUR, iso } from '#domain/base/time.js'
import { getLead } from '#domain/leads/read.js'
import type { Rule } from '../rules/schema.js'
import { local } from './hours.js'
import { IS_LISTED, CallingPolicy, type CallingSettings } from './policy.js'

export const Callable = Type.Object(
  {
    callable: Type.Boolean(),
    reason: Nullable(
      Type.String({
        description:
          '`do_not_call`, `no_phone`, `unknown_timezone` or `outside_hours`; with reach `all` also `registry` or `attempt_limit`. Null if callable.',
        examples: ['outside_hours'],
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

export async function checkCallable(
  db: Db,
  actor: Actor,
  id: string,
  at: number,
  settings: CallingSettings,
): Promise<Static<typeof Callable>> {
  const { phone, do_not_call, zones, places } = await getLead(db, actor, id)
  const policy = await CallingPolicy.for(db, actor, settings, at)
  const rules = policy.timetable.rulesFor(places)
  const limits = rules.filter((rule) => policy.limits.includes(rule))
  const limitingAttempts = limits.map((rule) => policy.limitingAttempt(rule))
  const checks = await db
    .selectFrom('leads')
    .select((eb) => [
      IS_LISTED.as('listed'),
      policy.isRegistered.as('registered'),
      eb.fn<(string | null)[]>('json_build_array', limitingAttempts).as('filled_at'),
    ])
    .where('id', '=', id)
    .executeTakeFirst()
  const { listed, registered, filled_at } = found(checks, 'lead')

  const answer = (reason: string | null, rule?: Rule, from?: number) => {
    const next = from === undefined ? undefined : policy.timetable.nextOpening(zones, rules, from)
    return {
      callable: reason === null,
      reason,
      rule: rule?.name ?? null,
      next_callable_at: next === undefined ? null : iso(next),
      timezones: zones,
      local_times: zones.map((zone) => local(zone, at).toFormat("yyyy-MM-dd'T'HH:mm")),
    }
  }
  if (do_not_call || listed) return answer('do_not_call')
  if (!phone) return answer('no_phone')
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
