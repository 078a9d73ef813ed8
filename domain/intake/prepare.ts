import type { Consent } from '#db/column-types.js'
import { isFields, type Fields } from '#domain/base/json.js'
import { note, type FieldNote } from '#domain/base/problem.js'
import { shaped } from '#domain/base/shapes.js'
import type { Answer } from '#domain/buying/checks/questions.js'
import { CONSENT_FIELDS, LIMITS, toFields, type LeadFields } from '#domain/leads/schema.js'
import { isPlaceholder, isRounded, readBoolean } from '#domain/values/text.js'
import { isGoogleTest, slim, unwrap, type Entry } from './map/envelopes.js'
import type { ReadName } from './map/field-names.js'
import { mapFields, type Mapped } from './map/map.js'
import { peopleIn } from './map/people.js'
import { isTooManyForOne } from './map/size.js'
import { scrub } from './map/scrub.js'
import { takeStopByText } from './map/text-stops.js'
import { normalise, type Locale } from './normalise/normalise.js'
import type { Notes } from './normalise/notes.js'
import { holdsOnlyIds, unreadNotes, type IsNews } from './normalise/unread.js'
import { validate } from './normalise/validate.js'
import { recordsIn } from './senders/records.js'

/** How one client's submissions are read. */
export interface Profile {
  read: ReadName
  locale: Locale
  requiredFields: string[]
  testMode: boolean
  stopEndsCalls: boolean
  isNews: IsNews
}

/** A submission that is ready to be decided. With `errors`, its `fields` are only as far as they could be read. */
export interface Submission extends Notes {
  /** As sent, less credentials. */
  data: unknown
  fields: LeadFields
  bareId: boolean
  test: boolean
  /** The submission itself says that it is a test, and not only its client's test mode. */
  isMarkedAsTest?: boolean
  /** Set if a module's rule has changed the fields since. */
  asSent?: LeadFields
  /** Names the file and the row, if it is one, so that importing the file again can be noticed. */
  fileRow?: string
  /** Set if it is a row of a file that is being imported for real. */
  inFile?: { import_id: string; import_row: number }
  /** A test lead that anyone may send again and again. */
  isSample?: boolean
  /** When its bid was first looked at, so that the bid does not expire while it is being checked. */
  postedAt?: number
  /** What its checks have answered, by their revision. */
  answers?: Map<string, Answer>
  /** It was not checked, because the leads before it in its batch were expected to leave it no place. */
  isPassedOver?: boolean
}

const MAX_SHORT_ENTRY = 500
const MAX_SHORT_ENTRIES = 1000

const ONLY_IDS =
  'this payload holds ids and no person, so it needs a relay that fetches each lead and posts that'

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

function isTooLarge(data: unknown): boolean {
  const json = JSON.stringify(data)
  // No character takes more than three bytes for each of its UTF-16 units.
  return json.length * 3 > LIMITS.leadBytes && Buffer.byteLength(json) > LIMITS.leadBytes
}

const tooLarge = () => note('lead', 'too_large', `is larger than 64 KiB (${LIMITS.leadBytes} bytes)`)

const slimmed = (entries: Entry[]) =>
  entries.map(([name, value]): Entry => [name, slim(value)]).filter(([, value]) => value !== undefined)

function read(entries: Entry[], profile: Profile, warnings: FieldNote[]) {
  const notes: Notes = { errors: [], warnings: [...warnings] }
  const mapped = mapFields(entries, profile.read, notes.warnings)
  if (profile.stopEndsCalls) takeStopByText(mapped, entries, notes.warnings)
  const fields = completeFields(mapped)
  normalise(fields, profile.locale, notes, Object.assign(mapped, { isWhole: true }))
  validate(fields, profile.requiredFields, notes.errors)
  const unread = unreadNotes(fields, profile.locale.country, profile.isNews)
  notes.warnings.push(...unread)
  // A refusal carries no warnings, so its error gives the likely cause.
  const noContact = notes.errors.find(({ field, code }) => field === 'phone' && code === 'required')
  const cause =
    noContact &&
    (unread.find(({ field }) => field === 'phone')?.message.slice('phone: '.length) ??
      (holdsOnlyIds(Object.fromEntries(entries)) && ONLY_IDS))
  if (cause) noContact.message += `; ${cause}`
  // Many leads can share a rounded id, or "N/A", so those count for no more than a row number does.
  const id = fields.external_id
  const isBare = mapped.bareId && id !== fields.custom.response_token
  const bareId = id !== null && (isBare || id === '0' || isRounded(id) || isPlaceholder(id))
  return { fields, bareId, errors: notes.errors, warnings: notes.warnings }
}

const refused = (error: FieldNote, data: unknown, profile: Profile): Submission => ({
  data,
  fields: EMPTY,
  bareId: false,
  test: profile.testMode,
  errors: [error],
  warnings: [],
})

/** A lead that is too large to keep may still say, in its short values, that the person has opted out. */
function optOutAmong(entries: Entry[], profile: Profile): Partial<Submission> {
  const short = entries.filter((entry) => JSON.stringify(entry).length <= MAX_SHORT_ENTRY)
  const { fields, bareId } = read(short.slice(0, MAX_SHORT_ENTRIES), profile, [])
  return fields.do_not_call ? { fields, bareId } : {}
}

/** Steps 1 and 2 of the intake, for one person's record: map, normalise, validate. It has no I/O and never throws. */
export function prepare(sent: unknown, profile: Profile): Submission {
  if (typeof sent === 'object' && sent && isTooManyForOne(sent)) {
    const first = Object.keys(sent)
      .slice(0, MAX_SHORT_ENTRIES)
      .map((name) => [name, (sent as Fields)[name]])
    const short = scrub(
      Object.fromEntries(first.filter(([, value]) => typeof value !== 'object')),
      [],
    ) as Fields
    return { ...refused(tooLarge(), null, profile), ...optOutAmong(Object.entries(short), profile) }
  }
  const warnings: FieldNote[] = []
  let data = scrub(sent, warnings)
  let entries = isFields(data) ? unwrap(data, profile.read) : undefined
  const isSample = !!entries?.some(([name, value]) => name === 'leadgate_test' && readBoolean(value) === true)
  if (isSample)
    warnings.push(note('leadgate_test', 'doubtful', 'makes this a test lead; leave it out of a real one'))
  const isMarkedAsTest = isSample || (isFields(data) && isGoogleTest(data))
  const test = profile.testMode || isMarkedAsTest
  // The limits are for the lead, and not for what its CRM pads it with.
  if (isTooLarge(data)) {
    entries &&= slimmed(entries)
    data = entries && Object.fromEntries(entries)
    if (!entries || isTooLarge(entries)) {
      return { ...refused(tooLarge(), null, profile), ...optOutAmong(entries ?? [], profile), isMarkedAsTest }
    }
  }
  if (!entries) return refused(note('lead', 'invalid', 'must be an object of fields'), data, profile)

  const whole = read(entries, profile, warnings)
  const isPadded = whole.errors.some(({ field }) => field === 'custom')
  return Object.assign(isPadded ? read(slimmed(entries), profile, warnings) : whole, {
    data,
    test,
    isSample,
    isMarkedAsTest,
  })
}

const POST_SEVERAL = 'post several to an inbound URL, or as the items of /api/v1/leads/batch'

export const isAboutSeveral = ({ message }: FieldNote): boolean => message.endsWith(POST_SEVERAL)

/** A submission that must be one lead, in whatever shape its sender has. */
export function prepareOne(sent: unknown, profile: Profile): Submission {
  const isList = Array.isArray(sent) && sent.length > 1
  const records = isList ? (sent as unknown[]) : recordsIn(sent, profile)
  if (records.length === 1) return prepare(records[0], profile)
  const field = (isFields(sent) && peopleIn(sent, profile.read).under) || 'lead'
  const text = `holds ${records.length} leads; ${POST_SEVERAL}`
  const error = note(field, 'invalid', records.length > 0 ? text : 'tells of no new person')
  const data = scrub(sent, [])
  return refused(error, isTooLarge(data) ? null : data, profile)
}
