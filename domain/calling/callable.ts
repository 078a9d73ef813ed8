import { sql, type Expression, type SqlBool } from 'kysely'
import { DateTime } from 'luxon'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Actor } from '#domain/access/actor.js'
import { clockOf } from '#domain/base/clocks.js'
import { Nullable, Time } from '#domain/base/schema.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { getLead } from '#domain/leads/read.js'
import { ZONE_NAMES } from '#domain/values/places/zones.js'

/** Local times as HH:mm. The first is inside the hours, and the second is not. */
export interface CallingHours {
  CALL_FROM: string
  CALL_UNTIL: string
}

export const Callable = Type.Object(
  {
    callable: Type.Boolean(),
    reason: Nullable(
      Type.String({
        description: '`do_not_call`, `no_phone`, `unknown_timezone` or `outside_hours`; null if callable.',
        examples: ['outside_hours'],
      }),
    ),
    next_callable_at: Nullable(Type.String({ ...Time, description: 'Only when waiting would help.' })),
    timezones: Type.Array(Type.String({ examples: ['America/Phoenix'] }), {
      description: 'Every zone that the person could be in. All of them must be within calling hours.',
    }),
  },
  { title: 'Callable' },
)

const local = (zone: string, at: number) => DateTime.fromMillis(at, { zone: clockOf(zone) })

function isOpen(zone: string, at: number, { CALL_FROM, CALL_UNTIL }: CallingHours): boolean {
  const time = local(zone, at)
  const clock = `${String(time.hour).padStart(2, '0')}:${String(time.minute).padStart(2, '0')}`
  return time.isValid && clock >= CALL_FROM && clock < CALL_UNTIL
}

export const areAllOpen = (zones: string[], at: number, hours: CallingHours): boolean =>
  zones.length > 0 && zones.every((zone) => isOpen(zone, at, hours))

/** The shared hours begin when one of the zones opens, so only those moments need trying. */
function nextOpening(zones: string[], after: number, hours: CallingHours): number | undefined {
  const [hour, minute] = hours.CALL_FROM.split(':').map(Number)
  const opening = (zone: string, days: number) =>
    local(zone, after).plus({ days }).startOf('day').set({ hour, minute }).toMillis()
  return zones
    .flatMap((zone) => [0, 1, 2].map((days) => opening(zone, days)))
    .sort((a, b) => a - b)
    .find((at) => at > after && areAllOpen(zones, at, hours))
}

// These two are the conditions of indexes, and must be written as the migrations have them.
export const HAS_UNFLAGGED_PHONE = sql<boolean>`(phone is not null and not do_not_call)`
/** Every lead that is uncallable for more than its hours. A listed number flags all others that have it. */
export const MAY_BE_BARRED = sql<boolean>`(phone is null or do_not_call or test or flag_cleared)`

export const IS_LISTED = sql<boolean>`exists (select from do_not_call list where list.phone in (leads.phone, leads.alt_phone))`

export async function checkCallable(
  db: Db,
  actor: Actor,
  id: string,
  at: number,
  hours: CallingHours,
): Promise<Static<typeof Callable>> {
  const { phone, do_not_call, zones } = await getLead(db, actor, id)
  const listed = await db
    .selectFrom('leads')
    .select('id')
    .where('id', '=', id)
    .where(IS_LISTED)
    .executeTakeFirst()
  const answer = (reason: string | null, next?: number) => ({
    callable: reason === null,
    reason,
    next_callable_at: next === undefined ? null : iso(next),
    timezones: zones,
  })
  if (do_not_call || listed) return answer('do_not_call')
  if (!phone) return answer('no_phone')
  if (zones.length === 0) return answer('unknown_timezone')
  return areAllOpen(zones, at, hours) ? answer(null) : answer('outside_hours', nextOpening(zones, at, hours))
}

/** Each list of zones that some lead has. There are few, so it leaps from one to the next in their index. */
export async function storedZoneSets(db: Db): Promise<string[][]> {
  const first = (condition: string) =>
    sql`(select zones from leads where ${HAS_UNFLAGGED_PHONE} and ${sql.raw(condition)} order by zones limit 1)`
  const { rows } = await sql<{ zones: string[] }>`
    with recursive sets as (${first('true')} union all select ${first('leads.zones > sets.zones')} from sets where zones is not null)
    select zones from sets where zones is not null`.execute(db)
  return rows.map(({ zones }) => zones)
}

let open = { key: '', zones: [] as string[] }

/** The same rule as a condition on leads. The zones are judged here, so PostgreSQL's own zone data plays no part. */
export function callableNow(hours: CallingHours): Expression<SqlBool> {
  const now = Date.now()
  const key = [Math.floor(now / MINUTE), hours.CALL_FROM, hours.CALL_UNTIL].join()
  if (open.key !== key) open = { key, zones: [...ZONE_NAMES].filter((zone) => isOpen(zone, now, hours)) }
  // As a list, "= any" is answered from a hash; an array's own operators would compare every pair.
  return sql`(${HAS_UNFLAGGED_PHONE} and zones <> '{}' and zones[1] = any(${open.zones})
    and (cardinality(zones) = 1 or zones <@ ${open.zones}) and not ${IS_LISTED})`
}
