import { sql } from 'kysely'
import { DateTime } from 'luxon'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { clockOf } from '#domain/base/clocks.js'
import { knownZone, readMoment } from '#domain/base/moments.js'
import { invalidQuery } from '#domain/base/problem.js'
import { Closed, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { DAY, iso } from '#domain/base/time.js'
import type { CountedState } from '#domain/leads/books/counts.js'
import { QUARTER_HOUR } from '#domain/leads/books/scores.js'
import { columnOf, DIMENSIONS, labelsOf } from '#domain/leads/dimensions.js'
import { visibilityParameters, visible } from '#domain/leads/reach.js'
import { labelParameters, STATUSES } from '#domain/leads/schema.js'
import { namesBy } from './names.js'

const GROUPS = ['day', ...DIMENSIONS, 'status'] as const
const DEFAULT_DAYS = 30
const MAX_DAYS = 3660

const text = (description: string) => Type.Optional(Type.String({ maxLength: 255, description }))
const count = (description?: string) => Type.Integer({ minimum: 0, ...(description && { description }) })

export const StatsQuery = Closed({
  from: text(
    `The first day, by default ${DEFAULT_DAYS} days back. A time is rounded down to a quarter hour.`,
  ),
  to: text('The last day, by default today. A time is exclusive, and rounded up to a quarter hour.'),
  timezone: text("Where days are cut. By default, the centre's zone."),
  group_by: Type.Optional(OneOf(GROUPS, { default: 'day' })),
  ...labelParameters,
  ...visibilityParameters,
})
type StatsQuery = Static<typeof StatsQuery>

export const PartnerStatsQuery = Closed(Type.Pick(StatsQuery, ['from', 'to', 'client_id']).properties)

const Figures = Type.Object(
  {
    received: count('Accepted, duplicates and refused together.'),
    accepted: count('Including those withdrawn or erased since.'),
    duplicates: count(),
    refused: Type.Object({ invalid: count(), do_not_call: count(), cap_reached: count() }),
    withdrawn: count('Deleted by their own partner.'),
    erased: count('Deleted by anyone else.'),
    by_status: Type.Object(
      {
        new: count(),
        contacted: count(),
        qualified: count(),
        converted: count(),
        lost: count(),
        returned: count(),
      },
      { description: 'The leads that remain, by their status now.' },
    ),
    conversion_rate: Type.Number({
      minimum: 0,
      description: 'Converted, as a share of the leads that remain.',
    }),
  },
  { title: 'Figures' },
)

export const Stats = Type.Object(
  {
    from: Time,
    to: Time,
    timezone: Type.String({ examples: ['UTC'] }),
    group_by: OneOf(GROUPS),
    totals: Figures,
    data: Type.Array(
      Type.Object({
        key: Nullable(
          Type.String({
            description: 'The day, client id, source, campaign, product id or status.',
            examples: ['2026-03-04'],
          }),
        ),
        name: Type.Optional(Type.String({ description: "The client's or the product's name." })),
        ...Figures.properties,
      }),
    ),
  },
  { title: 'Stats' },
)

interface Count {
  key: string
  state: CountedState
  count: number
}

function figuresOf(counts: Count[]): Static<typeof Figures> {
  const of = (...states: readonly CountedState[]) =>
    counts.reduce((sum, row) => sum + (states.includes(row.state) ? row.count : 0), 0)
  const remaining = of(...STATUSES)
  return {
    received: counts.reduce((sum, row) => sum + row.count, 0),
    accepted: remaining + of('withdrawn', 'erased'),
    duplicates: of('duplicate'),
    refused: { invalid: of('invalid'), do_not_call: of('do_not_call'), cap_reached: of('cap_reached') },
    withdrawn: of('withdrawn'),
    erased: of('erased'),
    by_status: Object.fromEntries(STATUSES.map((status) => [status, of(status)])) as Static<
      typeof Figures
    >['by_status'],
    conversion_rate: remaining > 0 ? of('converted') / remaining : 0,
  }
}

interface Range {
  from: number
  to: number
  /** `from` as it was asked for, before it was rounded. */
  start: DateTime
}

export function rangeOf(query: Pick<StatsQuery, 'from' | 'to'>, zone: string): Range {
  knownZone(zone)
  const end = query.to
    ? readMoment('to', query.to, zone, 'to')
    : DateTime.now().setZone(clockOf(zone)).plus({ days: 1 }).startOf('day')
  const start = query.from
    ? readMoment('from', query.from, zone)
    : end.minus({ days: DEFAULT_DAYS }).startOf('day')
  const from = Math.floor(start.toMillis() / QUARTER_HOUR) * QUARTER_HOUR
  const to = Math.ceil(end.toMillis() / QUARTER_HOUR) * QUARTER_HOUR
  if (from >= to) throw invalidQuery('from', 'must not be after to')
  return { from, to, start }
}

/** The first moment of each day in the range. */
function daysIn({ from, to, start }: Range): DateTime[] {
  if (to - from > MAX_DAYS * DAY) throw invalidQuery('from', `gives more than ${MAX_DAYS} days`)
  const days = [start.startOf('day')]
  for (
    let day = start.plus({ days: 1 }).startOf('day');
    day.toMillis() < to;
    day = day.plus({ days: 1 }).startOf('day')
  )
    days.push(day)
  return days
}

/** Submissions are counted on the day they arrived, in the state they are in now. */
export async function statistics(
  db: Db,
  access: Access,
  actor: Actor,
  query: StatsQuery,
  centreZone: string,
): Promise<Static<typeof Stats>> {
  const { timezone = centreZone, group_by = 'day' } = query
  const range = rangeOf(query, timezone)
  const { from, to } = range
  const days = group_by === 'day' ? daysIn(range) : []
  const dayStarts = sql`${days.map((day) => iso(day.toMillis()))}::timestamptz[]`
  const counts = await db
    .selectFrom('lead_counts')
    .select((eb) => [
      group_by === 'day'
        ? eb.fn<string>('width_bucket', ['quarter_hour', dayStarts]).as('key')
        : eb.ref(group_by === 'status' ? 'state' : columnOf(group_by)).as('key'),
      'state',
      eb.fn.sum<number>('count').as('count'),
    ])
    .where(visible(actor, 'lead_counts', query))
    .where((eb) => eb.and(labelsOf(query)))
    .where('quarter_hour', '>=', iso(from))
    .where('quarter_hour', '<', iso(to))
    .groupBy(['key', 'state'])
    .$narrowType<Pick<Count, 'state'>>()
    .execute()

  const dayNames = days.map((day) => day.toFormat('yyyy-MM-dd'))
  const alwaysPresent = group_by === 'day' ? dayNames : group_by === 'status' ? STATUSES : undefined
  const groups = new Map<string, Count[]>(alwaysPresent?.map((key) => [key, []]))
  for (const row of counts.filter(({ count }) => count > 0)) {
    const key = group_by === 'day' ? (dayNames[Number(row.key) - 1] ?? '') : row.key
    if (!alwaysPresent && !groups.has(key)) groups.set(key, [])
    groups.get(key)?.push(row)
  }

  const names = await namesBy(db, access, group_by)
  const data = [...groups].map(([key, rows]) => ({
    key: key || null,
    name: names.get(key)?.name,
    ...figuresOf(rows),
  }))
  if (!alwaysPresent)
    data.sort((a, b) => b.received - a.received || String(a.key).localeCompare(String(b.key)))
  return { from: iso(from), to: iso(to), timezone, group_by, totals: figuresOf(counts), data }
}
