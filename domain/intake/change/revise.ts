import type { Consent } from '#db/column-types.js'
import type { Changes, LeadRow } from '#db/tables.js'
import { isFields, setField, type Fields } from '#domain/base/json.js'
import { fieldProblem, invalidField, note, Problem, type FieldNote } from '#domain/base/problem.js'
import { checker, Closed } from '#domain/base/schema.js'
import { changesBetween } from '#domain/leads/books/leads.js'
import { consentPart } from '#domain/leads/consent.js'
import { derive } from '#domain/leads/derived.js'
import {
  CONSENT_FIELDS,
  LEAD_COLUMNS,
  LeadUpdate,
  LIMITS,
  toFields,
  type LeadFields,
} from '#domain/leads/schema.js'
import { unwrap } from '../map/envelopes.js'
import { nameKey, nameReader } from '../map/field-names.js'
import { mapFields, type Mapped } from '../map/map.js'
import { peopleIn } from '../map/people.js'
import { scrub } from '../map/scrub.js'
import { takeStopByText } from '../map/text-stops.js'
import { normalise } from '../normalise/normalise.js'
import type { Notes } from '../normalise/notes.js'
import { validate } from '../normalise/validate.js'
import { completeFields, toConsent, type Profile } from '../prepare.js'

export type UpdateMode = 'replace' | 'merge'

export interface Revision {
  lead: LeadRow
  changes: Changes
  warnings: FieldNote[]
  /** The change says that the person has opted out, which may be no news. */
  optsOut: boolean
  /** The change sets the status to `new`, which the lead may have had already. */
  asksForNew: boolean
}

// What a reply carries and a caller may send straight back.
const READ_ONLY = new Set([
  'id',
  'clientid',
  'test',
  'createdat',
  'updatedat',
  'warnings',
  'links',
  'optouttaken',
])
// A sender's own field can have one of these names, so only Leadgate's own shape is left out.
const isAddedToReply = (name: string, value: unknown) =>
  isFields(value) &&
  ((name === 'charge' && 'price' in value && 'currency' in value) ||
    (name === 'work' && 'due_at' in value) ||
    (name === 'product' && 'deleted' in value))
const WORK_FIELDS: Record<string, string> = { status: 'status', statusreason: 'status_reason' }

const { status, status_reason } = LeadUpdate.properties
const checkWork = checker(Closed({ status, status_reason }))
const sizeOf = (fields: LeadFields) =>
  Buffer.byteLength(JSON.stringify(fields, (_, value: unknown) => value ?? undefined))

/** RFC 7396. */
function mergePatch(target: unknown, patch: Fields): Fields {
  const merged = isFields(target) ? { ...target } : {}
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete merged[key]
    else setField(merged, key, isFields(value) ? mergePatch(merged[key], value) : value)
  }
  return merged
}

function combine(old: LeadRow, mapped: Mapped, sent: Fields, mode: UpdateMode): LeadFields {
  const fields = mode === 'replace' ? completeFields(mapped) : { ...toFields(old), ...mapped.text }
  if (mode === 'merge') fields.custom = mergePatch(sent.custom === null ? {} : old.custom, mapped.custom)
  // An extension belongs to the number that it came with.
  if (mapped.text.phone !== undefined) fields.phone_extension = mapped.text.phone_extension ?? null
  // A derived time zone that is merely sent back must stay free to follow the address.
  if (!old.timezone_given && fields.timezone === old.timezone) fields.timezone = null
  fields.do_not_call = mapped.doNotCall ?? old.do_not_call

  const given = Object.entries(mapped.consent).filter(([, value]) => mode === 'merge' || value !== null)
  const clearsAll = mode === 'merge' && sent.consent === null
  fields.consent = clearsAll ? null : toConsent({ ...old.consent, ...Object.fromEntries(given) })
  return fields
}

function rewrittenConsent(old: Consent | null, now: Consent | null): FieldNote[] {
  return CONSENT_FIELDS.filter((field) => consentPart(old, field) && old?.[field] !== now?.[field]).map(
    (field) => note(`consent.${field}`, 'read_only', 'was given already, and consent is written once'),
  )
}

/** An opt-out is taken whatever has become of the lead, if the change holds nothing else. */
export function isOptOutAlone(body: unknown, { read }: Profile): boolean {
  const entries = isFields(body) ? Object.entries(body) : []
  return (
    entries.length === 1 &&
    read(entries[0]?.[0] ?? '').target === 'do_not_call' &&
    !!mapFields(entries, read, []).doNotCall
  )
}

/** The lead as an update would leave it, through the same mapping and normalising as a new one. `proof` is the consent that may not be rewritten. */
export function revise(
  old: LeadRow,
  body: unknown,
  mode: UpdateMode,
  profile: Profile,
  proof: Consent | null,
): Revision {
  const notes: Notes = { errors: [], warnings: [] }
  const sent = scrub(body, notes.warnings)
  if (!isFields(sent)) throw invalidField('lead', 'must be an object of fields')

  const work: Fields = {}
  // A lead that is sent back has Leadgate's names, whatever the client's own names mean.
  const read = sent.id === old.id ? nameReader() : profile.read
  const { under } = peopleIn(sent, read)
  if (under) throw invalidField(under, 'holds several leads, and a change is to one')
  const entries = unwrap(sent, read).filter(([name, value]) => {
    const key = nameKey(name)
    if (Object.hasOwn(WORK_FIELDS, key)) work[WORK_FIELDS[key] as string] = value === '' ? null : value
    const isAdded = sent.id === old.id && isAddedToReply(name, value)
    return !Object.hasOwn(WORK_FIELDS, key) && !READ_ONLY.has(key) && !isAdded
  })
  const mapped = mapFields(entries, read, notes.warnings, mode === 'merge' ? old : undefined)
  // A lead that is sent back may hold a STOP whose flag the centre has cleared.
  if (profile.stopEndsCalls && sent.id !== old.id) takeStopByText(mapped, entries, notes.warnings)
  const fields = combine(old, mapped, sent, mode)
  const untouched = (field: string) =>
    field in old && fields[field as keyof LeadFields] === old[field as keyof LeadRow]
  const keptFields = new Set(
    LEAD_COLUMNS.filter((field) => old[field] !== null && untouched(field)) as string[],
  )

  normalise(fields, profile.locale, notes, {
    ...mapped,
    stored: old,
    isWhole: mode === 'replace' || undefined,
  })
  if (mode === 'merge' && fields.phone === old.phone && mapped.text.phone_extension === undefined) {
    fields.phone_extension ??= old.phone_extension
  }
  // A field that became required after the lead arrived must not block every later change to it.
  const required = profile.requiredFields.filter((field) => !field.startsWith('consent') && !untouched(field))
  validate(fields, required, notes.errors)
  const errors = [...notes.errors.filter(({ field }) => !keptFields.has(field)), ...checkWork(work)]
  errors.push(...rewrittenConsent(proof, fields.consent))
  if (errors.length > 0) throw fieldProblem(errors)
  if (sizeOf(fields) > Math.max(LIMITS.leadBytes, sizeOf(toFields(old)))) {
    throw new Problem('too_large', `The lead would be larger than 64 KiB (${LIMITS.leadBytes} bytes).`)
  }

  // A reason explains one status, and does not carry over to the next.
  if (work.status && work.status !== old.status) work.status_reason ??= null
  const lead: LeadRow = { ...old, ...fields, ...derive(fields, profile.locale.country), ...work }
  lead.external_id_bare &&= lead.external_id === old.external_id
  return {
    lead,
    changes: changesBetween(old, lead),
    optsOut: lead.do_not_call && (!old.do_not_call || (!!mapped.doNotCall && sent.id !== old.id)),
    asksForNew: work.status === 'new' && (old.status !== 'new' || sent.id !== old.id),
    warnings: notes.warnings.filter(({ field }) => !keptFields.has(field)),
  }
}
