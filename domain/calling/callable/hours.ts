import { isOpenAt, isWithin, local, windowsOf } from '#domain/base/hours.js'
import type { IsClosedOn } from '../rules/holidays.js'
import { placeOf, type Rule } from '../rules/schema.js'

/** Local times as HH:mm. The first is inside the hours, and the second is not. */
export interface CallingHours {
  CALL_FROM: string
  CALL_UNTIL: string
}

// An opening is looked for over this many days, counted anew from each closed date, but for no more than a year.
const DAYS_AHEAD = 15
const MAX_DAYS_AHEAD = 366

/** When calls may be made. Each zone that a person could be in must allow it, by its own clock and date. */
export class Timetable {
  constructor(
    private readonly hours: CallingHours,
    readonly rules: Rule[],
    private readonly isClosedOn: IsClosedOn,
  ) {}

  /**
   * The rules that are closed in these zones. It is undefined if the centre's own hours are closed, or there is no
   * zone.
   */
  closedRules(zones: string[], at: number, rules = this.rules): Rule[] | undefined {
    const closed = new Set<Rule>()
    for (const zone of zones) {
      const time = local(zone, at)
      if (!time.isValid) return undefined
      if (!isWithin([[this.hours.CALL_FROM, this.hours.CALL_UNTIL]], time)) return undefined
      const date = time.toISODate() ?? ''
      for (const rule of rules) {
        if ((rule.hours && !isOpenAt(rule.hours, time)) || this.isClosedOn(rule, date)) closed.add(rule)
      }
    }
    return zones.length > 0 ? [...closed] : undefined
  }

  /** A lead whose places have yet to be worked out, after an upgrade, must meet every rule. */
  rulesFor(places: string[] | null): Rule[] {
    return this.rules.filter((rule) => places?.includes(placeOf(rule)) ?? true)
  }

  /**
   * The first open moment from `from` on. Calling can only open at the start of some window, so only those times are
   * tried.
   */
  nextOpening(zones: string[], rules: Rule[], from: number): number | undefined {
    const isOpen = (at: number) => this.closedRules(zones, at, rules)?.length === 0
    if (isOpen(from)) return from
    const windows = rules.flatMap(({ hours }) => windowsOf(hours))
    const starts = [...new Set([this.hours.CALL_FROM, ...windows.map(([start = '']) => start)])].map(
      (start) => start.split(':').map(Number),
    )
    let best: number | undefined
    // Zones' days overlap, so the day after the first opening is searched too, in case it has an earlier one.
    for (let days = 0, last = DAYS_AHEAD; days <= last; days++) {
      const moments = zones.flatMap((zone) =>
        starts.map(([hour, minute]) =>
          local(zone, from).plus({ days }).set({ hour, minute, second: 0, millisecond: 0 }).toMillis(),
        ),
      )
      const first = moments
        .sort((a, b) => a - b)
        .find((at) => at > from && at < (best ?? Infinity) && isOpen(at))
      if (first !== undefined) {
        best = first
        last = Math.min(last, days + 1)
      } else if (best === undefined && zones[0]) {
        const date = local(zones[0], from).plus({ days }).toISODate()
        if (date && rules.some((rule) => this.isClosedOn(rule, date)))
          last = Math.min(days + DAYS_AHEAD, MAX_DAYS_AHEAD)
      }
    }
    return best
  }
}
