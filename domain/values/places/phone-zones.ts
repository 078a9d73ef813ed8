import data from './phone-zones.json' with { type: 'json' }
import { distinctClocks } from './same-clock.js'

const ET = 'America/New_York'
const CT = 'America/Chicago'
const MT = 'America/Denver'

// Area codes that reach into a zone which libphonenumber does not give them.
const ALSO: Record<string, string[]> = {
  ...{ 1334: [ET], 1483: [ET], 1931: [ET], 1432: [MT], 1915: [CT], 1580: [MT] },
  ...{
    1306: ['America/Edmonton'],
    1867: ['America/Whitehorse', 'America/Cambridge_Bay', 'America/Rankin_Inlet'],
  },
}
// Newer codes for the same area, of which it knows too few exchanges to show the split.
const OVERLAYS: Record<string, string> = {
  ...{
    1236: '1250',
    1257: '1250',
    1672: '1250',
    1778: '1250',
    1367: '1418',
    1581: '1418',
    1474: '1306',
    1639: '1306',
  },
  ...{ 1364: '1270', 1448: '1850', 1458: '1541', 1729: '1423', 1879: '1709', 1930: '1812', 1986: '1208' },
}
// Where it is plainly wrong: these zones are far from their area codes.
const NEVER: Record<string, string> = { 1709: 'America/Puerto_Rico', 1907: 'Pacific/Honolulu' }

/**
 * A North American number keeps its exchange when its owner moves within the area, so only the area code counts.
 * An Australian mobile belongs to no state.
 */
const trusted = (prefix: string) =>
  prefix[0] === '1' ? prefix.slice(0, 4) : prefix.startsWith('614') ? '61' : prefix

const byPrefix = new Map<string, string[]>()
const listed = Object.entries(data.prefixes).flatMap(([zones, prefixes]) =>
  prefixes.split(' ').map((prefix) => [prefix, zones.split(' ')] as const),
)
// The zones of a whole area code come before those of its exchanges.
for (const [prefix, zones] of [...listed.sort(([a], [b]) => a.length - b.length), ...Object.entries(ALSO)]) {
  const key = trusted(prefix)
  byPrefix.set(
    key,
    [...new Set([...(byPrefix.get(key) ?? []), ...zones])].filter((zone) => zone !== NEVER[key]),
  )
}
const LONGEST_PREFIX = Math.max(...[...byPrefix.keys()].map((prefix) => prefix.length))
const distinct = new Map<string, string[]>()

/** Every zone that the owner of a number in E.164 could be in. */
export function zonesOfPhone(phone: string): string[] {
  for (let length = LONGEST_PREFIX; length > 0; length--) {
    const start = phone.slice(1, length + 1)
    const prefix = OVERLAYS[start] ?? start
    const zones = byPrefix.get(prefix)
    if (!zones) continue
    if (prefix[0] !== '1') return zones
    // All that the bare +1 says is "somewhere from Guam to Newfoundland", as of a toll-free number.
    if (!distinct.has(prefix)) distinct.set(prefix, length === 1 ? [] : distinctClocks(zones))
    return distinct.get(prefix) as string[]
  }
  return []
}

export const PHONE_ZONES_SOURCE = data.source
