import type { LeadRow } from '#db/tables.js'
import { fold } from '#domain/values/fold.js'
import { deriveZones, ZONE_CLOCKS } from '#domain/values/places/zones.js'
import type { LeadFields } from './schema.js'

export type Derived = Pick<LeadRow, 'timezone' | 'timezone_given' | 'zones' | 'search'>

/** The columns that follow from a lead's fields. `fields.timezone` is the one that the sender stated, if any. */
export function derive(fields: LeadFields, homeCountry: string): Derived {
  const { timezone, first_name, last_name, company, email, phone, alt_phone } = fields
  const zones = timezone && ZONE_CLOCKS.has(timezone) ? [timezone] : deriveZones(fields, homeCountry)
  return {
    timezone: timezone ?? (zones.length === 1 ? (zones[0] ?? null) : null),
    timezone_given: timezone !== null,
    zones,
    search: fold([first_name, last_name, company, email, phone, alt_phone].filter(Boolean).join(' ')),
  }
}
