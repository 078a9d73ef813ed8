import { getAllTimezones, getCountry } from 'countries-and-timezones'
import { parsePhoneNumberFromString } from 'libphonenumber-js/max'
import { abbreviationsOf, ZONE_DATA_VERSION } from '#domain/base/clocks.js'
import { endOfAddress } from './addresses.js'
import { PHONE_ZONES_SOURCE, zonesOfPhone } from './phone-zones.js'
import { placeOfZip, provinceOf, ZIP_ZONES_SOURCE } from './postal-codes.js'
import { findRegion, regionIn } from './regions.js'
import { distinctClocks, haveSameClock } from './same-clock.js'

/** Changes whenever any of the data behind a lead's zones does. */
export const ZONE_DATA = [ZONE_DATA_VERSION, PHONE_ZONES_SOURCE, ZIP_ZONES_SOURCE].join('; ')

/** What tells where a person is. */
export type Whereabouts = Record<'country' | 'region' | 'postal_code' | 'address' | 'phone', string | null>

const ZONES = Object.values(getAllTimezones({ deprecated: true })).filter(({ name }) => name !== 'Factory')
const BY_LOWER_NAME = new Map(ZONES.map(({ name }) => [name.toLowerCase(), name as string]))

// The words that people use in the US. As IANA names, "EST" and "MST" would never keep summer time.
const SPOKEN = {
  'America/New_York': /^(eastern|e[sd]?t$)/,
  'America/Chicago': /^(central(?! (eur|am|af|asia))|c[sd]?t$)/,
  'America/Denver': /^(mountain|m[sd]?t$)/,
  'America/Los_Angeles': /^(pacific(?!\/)|p[sd]?t$)/,
}

/** Every name that a stored lead's zones can hold. */
export const ZONE_NAMES: ReadonlySet<string> = new Set(BY_LOWER_NAME.values())

/** Whether the address reads as one in the US or Canada. Without a country, the phone or the home decides. */
export function isNorthAmerican(
  { country, phone }: Pick<Whereabouts, 'country' | 'phone'>,
  home: string,
): boolean {
  if (country) return ['US', 'CA', 'PR'].includes(country)
  return phone?.startsWith('+') ? phone.startsWith('+1') : home === 'US' || home === 'CA'
}

/** From their own fields, or else from the end of a North American address on one line. */
export function regionAndCodeOf({
  address,
  region,
  postal_code,
}: Whereabouts): [region?: string | null, code?: string | null] {
  const inLine = address && !(region && postal_code) ? endOfAddress(address) : undefined
  const code = postal_code ?? inLine?.postal_code
  return [region ?? inLine?.region ?? (code && provinceOf(code)), code]
}

export function zonesOfAddress(lead: Whereabouts, home: string): string[] {
  if (!isNorthAmerican(lead, home)) {
    const isAustralian = lead.country
      ? lead.country === 'AU'
      : (lead.phone?.startsWith('+61') ?? home === 'AU')
    return isAustralian && lead.region ? (regionIn('AU', lead.region)?.zones ?? []) : []
  }
  const [name, code] = regionAndCodeOf(lead)
  const region = name ? findRegion(name) : undefined
  const zip = code && lead.country !== 'CA' ? placeOfZip(code) : undefined
  if (!zip) return region?.zones ?? []
  // One of the two is a slip, and nothing says which.
  return region && region.code !== zip.state ? distinctClocks([...zip.zones, ...region.zones]) : zip.zones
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
  // North American zones are listed once for each clock, perhaps under the neighbouring country's name.
  return inBoth.length > 0 && !lead.phone?.startsWith('+1') ? inBoth : byPhone
}

/**
 * The zones that a sender may mean by a zone's name; HubSpot writes `america_slash_new_york`. A word or an abbreviation
 * is read by where the person is: "CST" is also China's, and Saskatchewan's keeps no summer time.
 */
export function readZone(sent: string, lead: Whereabouts, home: string): string[] {
  const text = sent.toLowerCase().replaceAll('_slash_', '/')
  const named = BY_LOWER_NAME.get(text.replaceAll(' ', '_'))
  const isWord = /^\w+( (standard|daylight))?( time)?( \(us & canada\))?$/.test(text)
  const spoken = isWord ? Object.entries(SPOKEN).find(([, pattern]) => pattern.test(text))?.[0] : undefined
  if (!spoken && (named ?? !/^[a-z]{3,4}$/.test(text))) return named ? [named] : []

  // People go on using a name for years after a law has changed it.
  const year = new Date().getUTCFullYear()
  const namesOf = (zone: string) => abbreviationsOf(zone, [year - 3, year + 1])
  const meant = spoken ? namesOf(spoken) : [text.toUpperCase()]
  const candidates = deriveZones(lead, home)
  const local = distinctClocks(
    candidates.filter((zone) => namesOf(zone).some((name) => meant.includes(name))),
  )
  if (!spoken) return local
  if (local.length > 0) return local.map((zone) => (haveSameClock(zone, spoken) ? spoken : zone))
  return isNorthAmerican(lead, home) || candidates.length === 0 ? [spoken] : []
}
