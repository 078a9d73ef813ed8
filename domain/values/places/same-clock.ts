import { clockOf } from '#domain/base/clocks.js'
import { DAY } from '#domain/base/time.js'

const signatures = new Map<string, string>()

/** A zone's offsets, week by week, over the year that starts next. */
function signatureOf(zone: string): string {
  if (!signatures.has(zone)) {
    const start = Date.UTC(new Date().getUTCFullYear() + 1)
    signatures.set(
      zone,
      Array.from({ length: 53 }, (_, week) => clockOf(zone).offset(start + 7 * week * DAY)).join(),
    )
  }
  return signatures.get(zone) as string
}

export const haveSameClock = (a: string, b: string): boolean => signatureOf(a) === signatureOf(b)

/** The first of the zones that keep each clock. */
export const distinctClocks = (zones: string[]): string[] =>
  zones.filter((zone, index) => zones.findIndex((other) => haveSameClock(zone, other)) === index)
