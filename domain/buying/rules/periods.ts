import type { DateTime } from 'luxon'
import { local } from '#domain/base/hours.js'
import { HOUR, iso, MINUTE } from '#domain/base/time.js'

export const PERIODS = ['hour', 'day', 'week', 'month'] as const
export type Per = (typeof PERIODS)[number]

interface Span {
  /** Its start, as it is stored. */
  name: string
  starts: number
  ends: number
}

const lastAsked = new Map<string, Span>()

/** The period around a moment, by the zone's clock. An hour that the clocks repeat is two periods. */
export function spanAt(per: Per, at: number, zone: string): Span {
  const last = lastAsked.get(per + zone)
  if (last && at >= last.starts && at < last.ends) return last
  const time = local(zone, at)
  const hourStarts = at - (at % MINUTE) - time.minute * MINUTE
  const { starts, ends } =
    per === 'hour'
      ? { starts: hourStarts, ends: hourStarts + HOUR }
      : {
          starts: startOf(time.startOf(per)),
          ends: startOf(
            time
              .startOf(per)
              .plus({ [per]: 1 })
              .startOf(per),
          ),
        }
  const span = { name: iso(starts), starts, ends }
  lastAsked.set(per + zone, span)
  return span
}

/** Where the clocks go back from 01:00, midnight comes twice, and the day starts with the first. */
const startOf = (midnight: DateTime) =>
  Math.min(...midnight.getPossibleOffsets().map((one) => one.toMillis()))
