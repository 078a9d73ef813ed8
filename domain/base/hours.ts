// Hours of the week, as calling rules and buying rules have them.
import { DateTime } from 'luxon'
import Type from 'typebox'
import type { Hours } from '#db/column-types.js'
import { clockOf } from './clocks.js'
import { Closed, Matching, Nullable } from './schema.js'
import { HOUR, MINUTE } from './time.js'

export const WEEKDAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'] as const

const Clock = Matching('^(([01]\\d|2[0-3]):[0-5]\\d|24:00)$', 'must be a time such as 09:00')
const Windows = Type.Array(Type.Array(Clock, { minItems: 2, maxItems: 2 }), {
  maxItems: 12,
  examples: [[['09:00', '20:00']]],
})

export const WeeklyHours = Nullable(
  Type.Unsafe<Hours>(
    Closed(Object.fromEntries(WEEKDAYS.map((day) => [day, Type.Optional(Windows)])), {
      description:
        "Local times, up to but not including each window's end. A day left out is closed. Null limits no hours.",
    }),
  ),
)

export const windowsOf = (hours: Hours | null): string[][] => Object.values(hours ?? {}).flat()

export const hoursFault = (hours: Hours | null): string | false =>
  windowsOf(hours).some(([from = '', until = '']) => from >= until) && 'a window must start before it ends'

export const local = (zone: string, at: number): DateTime => DateTime.fromMillis(at, { zone: clockOf(zone) })

/** Whether the local time is in one of these windows. */
export function isWithin(windows: string[][] | undefined, { hour, minute }: DateTime): boolean {
  const clock = `${String(hour).padStart(2, '0')}:${String(minute).padStart(2, '0')}`
  return windows?.some(([from = '', until = '']) => clock >= from && clock < until) ?? false
}

export const isOpenAt = (hours: Hours, time: DateTime): boolean =>
  isWithin(hours[WEEKDAYS[time.weekday - 1] ?? 'mon'], time)

/** The first moment from `from` on at which all of the hours are open, if they ever are together. */
export function firstOpening(all: Hours[], zone: string, from: number): number | undefined {
  const isOpen = (at: number) => all.every((hours) => isOpenAt(hours, local(zone, at)))
  if (isOpen(from)) return from
  const starts = [...new Set(all.flatMap(windowsOf).map(([start = '']) => start))]
  // Two weeks, because a change of the clocks can swallow a week's only window.
  for (let days = 0; days <= 14; days++) {
    const day = local(zone, from).plus({ days })
    const moments = starts.flatMap((start) => {
      const [hour, minute] = start.split(':').map(Number)
      const time = day.set({ hour, minute, second: 0, millisecond: 0 })
      const at = time.toMillis()
      // When the clocks change, a start can come twice, or be skipped so that its window opens on the hour.
      return [at - HOUR, at - time.minute * MINUTE, at, at + HOUR]
    })
    const first = moments.sort((a, b) => a - b).find((at) => at > from && isOpen(at))
    if (first !== undefined) return first
  }
  return undefined
}
