import { isFields, type Fields } from '#domain/base/json.js'
import { note, type FieldNote } from '#domain/base/problem.js'
import { squash } from '#domain/values/fold.js'
import { ENVELOPES } from './aliases.js'
import { isMapped, nameKey, type ReadName } from './field-names.js'

export type Entry = [name: string, value: unknown]

const isEnvelope = new Set(ENVELOPES.map(squash))
const isPairList = new Set(['usercolumndata', 'fielddata', 'properties', 'fields'])
const CONTACT_TARGETS = new Set(['phone', 'other_phone', 'email'])

/** `{column_id, string_value}` from Google, `{name, values}` from Facebook, `{property, value}` from HubSpot. */
function asPair(item: unknown): Entry | undefined {
  if (!isFields(item)) return undefined
  const name = item.column_id ?? item.property ?? item.name ?? item.column_name
  const values =
    Array.isArray(item.values) && item.values.length === 1 ? (item.values[0] as unknown) : item.values
  return typeof name === 'string' ? [name, item.string_value ?? item.value ?? values ?? null] : undefined
}

const isBox = (value: unknown): value is Fields => isFields(value) && 'value' in value

/** HubSpot and Mautic give every property as `{value, …}`. Where only some are, the other keys may be data. */
function propertiesOf(record: Fields): Entry[] {
  const entries = Object.entries(record)
  return entries.every(([, value]) => isBox(value))
    ? entries.map(([name, box]) => [name, (box as Fields).value])
    : entries
}

const isLabelled = (value: unknown): value is Fields =>
  isBox(value) && Object.keys(value).every((key) => ['value', 'label', 'type', 'primary'].includes(key))

/** Flattens a CRM's wrapping into the record's own names and values. */
export function unwrap(fields: Fields, read: ReadName, errors: FieldNote[]): Entry[] {
  const hasContact = (entries: Entry[]) => entries.some(([name]) => CONTACT_TARGETS.has(read(name).target))
  const hasField = (entries: Entry[]) => entries.some(([name]) => read(name).target !== 'custom')

  function open(name: string, value: object, besideContact: boolean): Entry[] | undefined {
    const reading = read(name)
    if (isMapped(reading)) return undefined
    const key = nameKey(name)
    if (Array.isArray(value) && value.length > 0 && isPairList.has(key)) {
      const pairs = value.map(asPair)
      if (pairs.every((pair) => pair !== undefined)) return pairs
    }
    if (reading.target === 'address' && isFields(value)) {
      const parts = Object.entries(value)
      return hasField(parts) ? parts : undefined
    }
    // Beside a phone or an e-mail, a "contact" or "data" is just another of the sender's fields.
    if (besideContact || !isEnvelope.has(key)) return undefined
    const records: unknown[] = Array.isArray(value) ? value : [value]
    const inner = isFields(records[0]) ? flatten(propertiesOf(records[0])) : []
    if (!hasField(inner)) return undefined
    if (records.length > 1) {
      errors.push(note(name, 'invalid', `holds ${records.length} leads; post several to /api/v1/leads/batch`))
    }
    return inner
  }

  function flatten(entries: Entry[]): Entry[] {
    if (!entries.some(([, value]) => typeof value === 'object' && value !== null)) return entries
    const besideContact = hasContact(entries)
    return entries.flatMap(([name, value]): Entry[] => {
      const inner = typeof value === 'object' && value !== null ? open(name, value, besideContact) : undefined
      return inner ?? [[name, value]]
    })
  }

  return flatten(Object.entries(fields))
}

/** A known field's values, primary first. Pipedrive lists phones as `[{value, primary}]`; forms repeat names. */
export function valuesOf(value: unknown): unknown[] {
  if (!Array.isArray(value)) return [isLabelled(value) ? value.value : value]
  const isPrimary = (item: unknown) => Number(isFields(item) && item.primary === true)
  const sorted = (value as unknown[]).toSorted((a, b) => isPrimary(b) - isPrimary(a))
  return sorted.length > 0 ? sorted.map((item) => (isLabelled(item) ? item.value : item)) : [null]
}

/** Google Ads marks the leads that its "send test data" button makes. */
export const isGoogleTest = (fields: Fields): boolean =>
  'user_column_data' in fields && fields.is_test === true
