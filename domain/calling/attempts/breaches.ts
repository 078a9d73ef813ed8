// Finds the calls that a dialler made although something barred them. That happens after their commit, so no report waits for it.
import { sql, type Expression } from 'kysely'
import type { Db } from '#db/connection.js'
import { literal } from '#db/fragments.js'
import { updateRows, type Row } from '#db/rows.js'
import { LEADGATE } from '#domain/access/actor.js'
import { HOUR, MINUTE } from '#domain/base/time.js'
import { optOutsCovering } from '#domain/opt-outs/flags.js'
import { CallingPolicy, type CallingSettings } from '../callable/policy.js'

const AT_ONCE = 500
// A report's time may be that of the call's end, and its duration may leave out the ringing and the wrap-up.
const LEEWAY = 5 * MINUTE

const unjudged = (db: Db) => db.selectFrom('attempts').where('breach', '=', literal('unjudged'))

function callsToJudge(db: Db, policy: CallingPolicy) {
  const began = sql<string>`least(attempts.at - coalesce(duration_seconds, 0) * interval '1 second', attempts.created_at)`
  const longest = Math.max(0, ...policy.limits.map(({ per_hours }) => per_hours ?? 0))
  const dialled = sql.ref<string | null>('attempts.phone') as Expression<string | null>
  return unjudged(db)
    .leftJoin('leads', 'leads.id', 'attempts.lead_id')
    .select(['attempts.id', 'attempts.at', 'zones', 'places', began.as('began')])
    .select((eb) => [
      eb
        .or([
          eb('barred', 'is', true).and('leads.phone', '=', dialled),
          eb('second_barred', 'is', true).and('leads.alt_phone', '=', dialled),
        ])
        .as('isRegistered'),
      eb
        .exists(
          optOutsCovering([dialled], eb.ref('attempts.client_id')).where('opt_outs.created_at', '<', began),
        )
        .as('isOptedOut'),
      eb
        .selectFrom('dialled')
        .select(({ fn }) => fn.agg<string[] | null>('json_agg', ['dialled.at']).as('times'))
        .where('number_key', '=', policy.keyOf(dialled))
        .whereRef('dialled.at', '<', 'attempts.at')
        .where('dialled.at', '>', sql<string>`attempts.at - ${longest} * interval '1 hour'`)
        .as('earlier'),
    ])
    .limit(AT_ONCE)
    .forUpdate('attempts')
    .skipLocked()
    .execute()
}

function breachOf(
  call: Awaited<ReturnType<typeof callsToJudge>>[number],
  { timetable, limits }: CallingPolicy,
): Row<'attempts'>['breach'] {
  if (call.isOptedOut) return 'opt_out'
  if (call.isRegistered) return 'registry'
  const { zones, places, earlier } = call
  // A lead whose time zone is unknown, or that has been deleted, has no hours to judge by.
  if (!zones?.length) return null
  const at = Date.parse(call.at)
  const rules = timetable.rulesFor(places)
  const isClosed = (time: number) => timetable.closedRules(zones, time, rules)?.length !== 0
  if (isClosed(at) && isClosed(Date.parse(call.began) - LEEWAY)) return 'hours'
  const callsWithin = (hours: number) =>
    earlier?.filter((time) => Date.parse(time) > at - hours * HOUR).length ?? 0
  const isPastLimit = limits.some(
    (rule) => rules.includes(rule) && callsWithin(rule.per_hours ?? 0) >= (rule.max_attempts ?? Infinity),
  )
  return isPastLimit ? 'attempt_limit' : null
}

export async function judgeCalls(db: Db, settings: CallingSettings, signal?: AbortSignal): Promise<void> {
  while (!signal?.aborted && (await unjudged(db).select('id').limit(1).executeTakeFirst())) {
    const policy = await CallingPolicy.for(db, LEADGATE, settings)
    const judged = await db.transaction().execute(async (trx) => {
      const rows = (await callsToJudge(trx, policy)).map((call) => ({
        id: call.id,
        breach: breachOf(call, policy),
      }))
      if (rows.length > 0)
        await trx.executeQuery(updateRows('attempts', { key: ['id'], columns: ['breach'] }, rows).compile())
      return rows.length
    })
    if (judged === 0) return
  }
}
