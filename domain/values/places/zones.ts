import { getAllTimezones, getCountry } from 'countries-and-timezones'
import { parsePhoneNumberFromString } from 'libphonenumber-js/max'
import phoneZones from './phone-zones.json' with { type: 'json' }
import { zoneOfZip } from './postal-codes.js'
import { findRegion } from './regions.js'

/** What tells where a person is. */
export type Whereabouts = Record<'country' | 'region' | 'postal_code' | 'phone', string | null>

const ZONES = Object.values(getAllTimezones({ deprecated: true })).filter(({ name }) => name !== 'Factory')

// The words that people use in North America. As IANA names, "EST" and "MST" would never keep summer time.
const SPOKEN = {
  'America/New_York': /^(eastern|e[sd]?t$)/,
  'America/Chicago': /^(central(?! (eur|am|af|asia))|c[sd]?t$)/,
  'America/Denver': /^(mountain|m[sd]?t$)/,
  'America/Los_Angeles': /^(pacific(?!\/)|p[sd]?t$)/,
}

const BY_LOWER_NAME = new Map(ZONES.map(({ name }) => [name.toLowerCase(), name as string]))

const BY_PHONE_PREFIX = new Map(
  Object.entries(phoneZones.prefixes).flatMap(([zones, prefixes]) => {
    const list = zones.split(' ')
    return prefixes.split(' ').map((prefix) => [prefix, list] as const)
  }),
)
const LONGEST_PREFIX = Math.max(...[...BY_PHONE_PREFIX.keys()].map((prefix) => prefix.length))

/** Every name that a stored lead's zones can hold, with the zone whose clock it follows. */
export const ZONE_CLOCKS = new Map<string, string>(ZONES.map(({ name, aliasOf }) => [name, aliasOf ?? name]))

/** The IANA name for a zone as a sender wrote it. HubSpot writes `america_slash_new_york`. */
export function findZone(sent: string): string | undefined {
  const text = sent.toLowerCase().replaceAll('_slash_', '/')
  const spoken = /^\w+( (standard|daylight))?( time)?( \(us & canada\))?$/.test(text)
    ? Object.entries(SPOKEN).find(([, pattern]) => pattern.test(text))?.[0]
    : undefined
  return spoken ?? BY_LOWER_NAME.get(text.replaceAll(' ', '_'))
}

function zonesOfPhone(phone: string): string[] {
  for (let length = LONGEST_PREFIX; length > 0; length--) {
    const zones = BY_PHONE_PREFIX.get(phone.slice(1, length + 1))
    // All that the bare +1 says is "somewhere from Guam to Newfoundland", as of a toll-free number.
    if (zones) return length === 1 && phone[1] === '1' ? [] : zones
  }
  return []
}

/** Whether the address reads as one in the US or Canada. Without a country, the phone or the home decides. */
export function isNorthAmerican(
  { country, phone }: Pick<Whereabouts, 'country' | 'phone'>,
  home: string,
): boolean {
  if (country) return ['US', 'CA', 'PR'].includes(country)
  return phone?.startsWith('+') ? phone.startsWith('+1') : home === 'US' || home === 'CA'
}

function zonesOfAddress(lead: Whereabouts, home: string): string[] {
  if (!isNorthAmerican(lead, home)) return []
  const region = lead.region ? findRegion(lead.region) : undefined
  const byZip = lead.postal_code && lead.country !== 'CA' ? zoneOfZip(lead.postal_code) : undefined
  return byZip ? [byZip] : (region?.zones ?? [])
}

/** Every zone that the person could be in, going by the address, else by the phone. Empty if unknown. */
export function deriveZones(lead: Whereabouts, home: string): string[] {
  const byAddress = zonesOfAddress(lead, home)
  if (byAddress.length > 0) return byAddress
  const byPhone = lead.phone ? zonesOfPhone(lead.phone) : []
  const byCountry: string[] = (lead.country && getCountry(lead.country)?.timezones) || []
  if (byCountry.length === 0) return byPhone
  // A country is too coarse to overrule a phone from that same country.
  const phoneIsLocal =
    byPhone.length > 0 &&
    (byPhone.every((zone) => byCountry.includes(zone)) ||
      parsePhoneNumberFromString(lead.phone ?? '')?.country === lead.country)
  if (!phoneIsLocal) return byCountry
  const inBoth = byPhone.filter((zone) => byCountry.includes(zone))
  return inBoth.length > 0 ? inBoth : byPhone
}
