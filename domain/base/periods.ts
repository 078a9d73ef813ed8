import { DateTime } from 'luxon'
import { clockOf } from './clocks.js'

/** The centre's day and month around one moment. */
export interface Period {
  day: string
  monthStart: string
  dayEnds: string
  monthEnds: string
}

let cached: { zone: string; from: number; until: number; period: Period } | undefined

export function periodAt(now: number, zone: string): Period {
  if (cached?.zone === zone && now >= cached.from && now < cached.until) return cached.period
  const local = DateTime.fromMillis(now, { zone: clockOf(zone) })
  const until = local.endOf('day').toMillis() + 1
  const period = {
    day: local.toFormat('yyyy-MM-dd'),
    monthStart: local.toFormat('yyyy-MM-01'),
    dayEnds: new Date(until).toISOString(),
    monthEnds: new Date(local.endOf('month').toMillis() + 1).toISOString(),
  }
  cached = { zone, from: local.startOf('day').toMillis(), until, period }
  return period
}
