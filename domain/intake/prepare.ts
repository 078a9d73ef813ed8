import type { Consent } from '#db/tables.js'
import { isFields } from '#domain/base/json.js'
import { note } from '#domain/base/problem.js'
import { CONSENT_FIELDS, LIMITS, shaped, toFields, type LeadFields } from '#domain/leads/schema.js'
import { isPlaceholder, isRounded } from '#domain/values/text.js'
import { isGoogleTest, unwrap } from './map/envelopes.js'
import type { ReadName } from './map/field-names.js'
import { mapFields, type Mapped } from './map/map.js'
import { scrub } from './map/scrub.js'
import { normalise, type Locale, type Notes } from './normalise/normalise.js'
import { validate } from './normalise/validate.js'

/** How one client's submissions are read. */
export interface Profile {
  read: ReadName
  locale: Locale
  requiredFields: string[]
  testMode: boolean
}

/** A submission that is ready to be decided. With `errors`, its `fields` are only as far as they could be read. */
export interface Submission extends Notes {
  /** As sent, less credentials. */
  data: unknown
  fields: LeadFields
  bareId: boolean
  test: boolean
  /** Names the file and the row, so that importing the file again can be noticed. */
  fileRow?: string
}

const EMPTY = toFields({ custom: {}, do_not_call: false })
const wholeConsent = shaped<Consent>(CONSENT_FIELDS)

export function toConsent(parts: Mapped['consent']): Consent | null {
  return Object.values(parts).some(Boolean) ? wholeConsent(parts) : null
}

/** The lead that a mapped submission describes, with null for whatever it left out. */
export function completeFields({ text, custom, consent, doNotCall }: Mapped): LeadFields {
  return Object.assign(toFields(text), {
    custom,
    consent: toConsent(consent),
    do_not_call: doNotCall ?? false,
  })
}

/** Steps 1 and 2 of the intake: map, normalise, validate. It touches no database and never throws. */
export function prepare(sent: unknown, profile: Profile): Submission {
  const notes: Notes = { errors: [], warnings: [] }
  const data = scrub(sent, notes.warnings)
  const refused = (code: string, text: string, kept: unknown): Submission => ({
    data: kept,
    fields: EMPTY,
    bareId: false,
    test: profile.testMode,
    errors: [note('lead', code, text)],
    warnings: [],
  })
  const json = JSON.stringify(data)
  // No character takes more than three bytes for each of its UTF-16 units.
  if (json.length * 3 > LIMITS.leadBytes && Buffer.byteLength(json) > LIMITS.leadBytes) {
    return refused('too_large', `is larger than 64 KiB (${LIMITS.leadBytes} bytes)`, null)
  }
  if (!isFields(data)) return refused('invalid', 'must be an object of fields', data)

  const mapped = mapFields(unwrap(data, profile.read, notes.errors), profile.read, notes.warnings)
  const fields = completeFields(mapped)
  normalise(fields, profile.locale, notes, mapped.phoneCode)
  validate(fields, profile.requiredFields, notes.errors)
  const { errors, warnings } = notes
  // Many leads can share a rounded id, or "N/A", so those count for no more than a row number does.
  const id = fields.external_id
  const bareId = id !== null && (mapped.bareId || id === '0' || isRounded(id) || isPlaceholder(id))
  return { data, fields, bareId, test: profile.testMode || isGoogleTest(data), errors, warnings }
}
