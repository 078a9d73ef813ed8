import { DateTime } from 'luxon'
import { clockOf } from './clocks.js'
import { invalidQuery } from './problem.js'

const DATE = /^\d{4}-\d\d-\d\d$/

export function knownZone(timezone: string): string {
  if (clockOf(timezone).isValid) return timezone
  throw invalidQuery('timezone', 'must be an IANA name, such as America/Chicago')
}

/** A moment from a query. A date stands for its first moment or, as the end of a range, for the next day's. */
export function readMoment(
  name: string,
  text: string,
  zone: string,
  end: 'from' | 'to' = 'from',
): DateTime<true> {
  // In a query string, the unescaped plus of an offset arrives as a space.
  const moment =
    /^\d{4}-\d\d-\d\d/.test(text) &&
    DateTime.fromISO(text.replace(/ (?=\d\d:?\d\d$)/, '+'), { zone: clockOf(zone) })
  if (!moment || !moment.isValid)
    throw invalidQuery(name, 'must be a date such as 2026-03-04, or an RFC 3339 time')
  return DATE.test(text) && end === 'to' ? moment.plus({ days: 1 }).startOf('day') : moment
}
