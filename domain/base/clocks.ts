// Node's own time zone data is as old as its release, and an hour wrong wherever a law has changed since.
import { FixedOffsetZone, IANAZone, Zone, type ZoneOffsetFormat } from 'luxon'
import packed from 'moment-timezone/data/packed/latest.json' with { type: 'json' }
import moment from 'moment-timezone/moment-timezone.js'

export const ZONE_DATA_VERSION = packed.version

moment.tz.load(packed)

class KnownZone extends Zone {
  constructor(private readonly rules: moment.MomentZone) {
    super()
  }

  override get type(): string {
    return 'known'
  }

  override get name(): string {
    return this.rules.name
  }

  override get isUniversal(): boolean {
    return false
  }

  override get isValid(): true {
    return true
  }

  override offset(at: number): number {
    return -this.rules.utcOffset(at)
  }

  override offsetName(at: number): string {
    return this.rules.abbr(at)
  }

  override formatOffset(at: number, format: ZoneOffsetFormat): string {
    return FixedOffsetZone.instance(this.offset(at)).formatOffset(at, format)
  }

  override equals(other: Zone): boolean {
    return other.type === this.type && other.name === this.name
  }
}

const clocks = new Map<string, Zone>()

/** The zone of this IANA name, by the newer of Leadgate's data and Node's. Check `isValid`. */
export function clockOf(name: string): Zone {
  let clock = clocks.get(name)
  if (clock) return clock
  const isNodeNewer = (process.versions.tz ?? '') > ZONE_DATA_VERSION
  const rules = isNodeNewer && IANAZone.isValidZone(name) ? null : moment.tz.zone(name)
  clock = rules ? new KnownZone(rules) : IANAZone.create(name)
  if (clock.isValid && clock.name === name) clocks.set(name, clock)
  return clock
}

/** What the zone's time is called in these years, winter and summer, such as CST and CDT. */
export function abbreviationsOf(name: string, years: number[]): string[] {
  const rules = moment.tz.zone(name)
  return years.flatMap((year) => [0, 6].map((month) => rules?.abbr(Date.UTC(year, month, 15)) ?? ''))
}
