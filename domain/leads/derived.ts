import type { LeadRow } from '#db/tables.js'
import { fold, squash } from '#domain/values/fold.js'
import { isEastAsian } from '#domain/values/names.js'
import { AREA_CODES_SOURCE, placesOf } from '#domain/values/places/jurisdictions.js'
import { deriveZones, ZONE_DATA, ZONE_NAMES } from '#domain/values/places/zones.js'
import type { LeadFields } from './schema.js'

export type Derived = Pick<LeadRow, 'timezone' | 'timezone_given' | 'zones' | 'places' | 'search'>

/** Names the rules and data behind `derive`. When it changes, every stored lead is derived again. Raise the number whenever the rules change. */
export const DERIVATION = `4 ${ZONE_DATA}; ${AREA_CODES_SOURCE}`

/** Other ways in which people type a name: O'Keefe as okeefe, and 王 with 小明 as one word. */
function otherSpellings({ first_name, last_name, company }: LeadFields): string[] {
  const joined =
    first_name && last_name && isEastAsian(first_name + last_name) ? [last_name + first_name] : []
  const punctuated = [first_name, last_name, company].filter((name) => /\p{L}['’‘.-]\p{L}/u.test(name ?? ''))
  return [...joined, ...punctuated.map((name) => (name as string).split(' ').map(squash).join(' '))]
}

/** The columns that follow from a lead's fields. `fields.timezone` is the one that the sender stated, if any. */
export function derive(fields: LeadFields, homeCountry: string): Derived {
  const { timezone, first_name, last_name, company, email, phone, alt_phone } = fields
  const zones = timezone && ZONE_NAMES.has(timezone) ? [timezone] : deriveZones(fields, homeCountry)
  const words = [first_name, last_name, company, email, phone, alt_phone, ...otherSpellings(fields)]
  return {
    timezone: timezone ?? (zones.length === 1 ? (zones[0] ?? null) : null),
    timezone_given: timezone !== null,
    zones,
    places: placesOf(fields, homeCountry),
    search: fold(words.filter(Boolean).join(' ')),
  }
}
