import { DateTime } from 'luxon'
import { clockOf } from './clocks.js'

/** The centre's day and month around one moment. */
export interface Period {
  day: string
  month: string
  monthStart: string
  dayStarts: number
  dayEnds: string
  monthEnds: string
}

let cached: { zone: string; until: number; period: Period } | undefined

export function periodAt(now: number, zone: string): Period {
  if (cached?.zone === zone && now >= cached.period.dayStarts && now < cached.until) return cached.period
  const local = DateTime.fromMillis(now, { zone: clockOf(zone) })
  const until = local.endOf('day').toMillis() + 1
  const period = {
    day: local.toFormat('yyyy-MM-dd'),
    month: local.toFormat('yyyy-MM'),
    monthStart: local.toFormat('yyyy-MM-01'),
    dayStarts: local.startOf('day').toMillis(),
    dayEnds: new Date(until).toISOString(),
    monthEnds: new Date(local.endOf('month').toMillis() + 1).toISOString(),
  }
  cached = { zone, until, period }
  return period
}
