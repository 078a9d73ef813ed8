import { isFields, parseJson, type Fields } from '#domain/base/json.js'
import { squash } from '#domain/values/fold.js'
import { ENVELOPES } from './aliases.js'
import { isMapped, nameKey, type ReadName } from './field-names.js'
import { namesSomeoneElse } from './words.js'

export type Entry = [name: string, value: unknown]

const WRAPPERS = new Set(ENVELOPES.map(squash))
const PAIR_LISTS = new Set(['usercolumndata', 'fielddata', 'properties', 'fields', 'field', 'answers'])
const CONTACT_TARGETS = new Set(['phone', 'other_phone', 'email'])

export const isWrapper = (name: string): boolean => WRAPPERS.has(nameKey(name))

/** An object that came as JSON text. */
export function jsonIn(text: unknown): Fields | undefined {
  if (typeof text !== 'string' || !text.startsWith('{')) return undefined
  try {
    return parseJson(text) as Fields
  } catch {
    return undefined
  }
}

/** A name's words alone do not show where a record is, unless `orGuessed`: "emailOptIn" may stand beside its wrapper. */
export const hasContact = (entries: Entry[], read: ReadName, orGuessed = false): boolean =>
  entries.some(
    ([name]) =>
      CONTACT_TARGETS.has(read(name).target) && (orGuessed || !read(name).guess || read(name).isSure),
  )

export const hasField = (entries: Entry[], read: ReadName): boolean =>
  entries.some(([name]) => read(name).target !== 'custom')

/** `{column_id, string_value}` from Google, `{name, values}` from Facebook, `{property, value}` from HubSpot. */
export function asPair(item: unknown): Entry | undefined {
  if (!isFields(item)) return undefined
  const name = item.column_id ?? item.property ?? item.name ?? item.column_name ?? item.label ?? item.key
  const values =
    Array.isArray(item.values) && item.values.length === 1 ? (item.values[0] as unknown) : item.values
  return typeof name === 'string' ? [name, item.string_value ?? item.value ?? values ?? null] : undefined
}

const QUESTION_KEYS = [
  'question',
  'questiontext',
  'questiontitle',
  'title',
  'label',
  'prompt',
  'field',
  'name',
  'key',
  'q',
]
const ANSWER_KEYS = ['answer', 'answers', 'answertext', 'response', 'value', 'values', 'text', 'a']

function asAnswer(item: unknown): Entry[] {
  if (!isFields(item)) return []
  const byKey = new Map(Object.entries(item).map(([key, value]) => [nameKey(key), value]))
  const question = QUESTION_KEYS.map((key) => byKey.get(key)).find((text) => typeof text === 'string')
  const answer = ANSWER_KEYS.map((key) => byKey.get(key)).find((value) => value !== undefined)
  return question && answer !== undefined ? [[question, answer]] : []
}

/** The questions and answers of any such list in a value, unless they are about somebody else. */
export function questionsIn(value: unknown, depth = 0): Entry[] {
  if (Array.isArray(value)) return value.slice(0, 200).flatMap(asAnswer)
  if (!isFields(value) || depth >= 3) return []
  return Object.entries(value).flatMap(([name, inner]) => {
    const answers = questionsIn(inner, depth + 1)
    return answers.length > 0 && !namesSomeoneElse(name) ? answers : []
  })
}

export const isPairList = (name: string, value: unknown): value is unknown[] =>
  Array.isArray(value) && value.length > 0 && PAIR_LISTS.has(nameKey(name)) && value.every(asPair)

export const isBox = (value: unknown): value is Fields => isFields(value) && 'value' in value

/** HubSpot and Mautic give every property as `{value, …}`. Where only some are, the other keys may be data. */
function propertiesOf(record: Fields): Entry[] {
  const entries = Object.entries(record)
  return entries.every(([, value]) => isBox(value))
    ? entries.map(([name, box]) => [name, (box as Fields).value])
    : entries
}

const isLabelled = (value: unknown): value is Fields =>
  isBox(value) && Object.keys(value).every((key) => ['value', 'label', 'type', 'primary'].includes(key))

/** Flattens a CRM's wrapping into the record's own names and values. A list of several records stays as it is. */
export function unwrap(fields: Fields, read: ReadName): Entry[] {
  function open(name: string, value: object, besideContact: boolean, depth: number): Entry[] | undefined {
    const reading = read(name)
    if (isMapped(reading)) return undefined
    const isNewList = ['field', 'answers'].includes(nameKey(name))
    if (isPairList(name, value) && !(besideContact && isNewList)) return value.map(asPair) as Entry[]
    if (reading.target === 'address' && !reading.guess && isFields(value)) {
      const parts = Object.entries(value)
      // Pipedrive has the whole line in `value`, beside its parts.
      const line: Entry[] = typeof value.value === 'string' ? [[name, value.value]] : []
      return hasField(parts, read) ? [...parts, ...line] : undefined
    }
    // Beside a phone or an e-mail, a "contact" or "data" is just another of the sender's fields.
    if (besideContact || !isWrapper(name)) return undefined
    const [record, ...others] = [value as unknown].flat()
    const inner = isFields(record) && others.length === 0 ? flatten(propertiesOf(record), depth + 1) : []
    return hasField(inner, read) ? inner : undefined
  }

  function flatten(entries: Entry[], depth: number): Entry[] {
    if (depth > 20 || !entries.some(([, value]) => typeof value === 'object' && value !== null))
      return entries
    const besideContact = hasContact(entries, read)
    return entries.flatMap(([name, value]): Entry[] => {
      const inner =
        typeof value === 'object' && value !== null ? open(name, value, besideContact, depth) : undefined
      return inner ?? [[name, value]]
    })
  }

  return flatten(Object.entries(fields), 0)
}

/** A known field's values, primary first. Pipedrive lists phones as `[{value, primary}]`; forms repeat names. */
export function valuesOf(value: unknown, target: string): unknown[] {
  const opens = CONTACT_TARGETS.has(target) ? isBox : isLabelled
  if (!Array.isArray(value)) return [opens(value) ? value.value : value]
  const isPrimary = (item: unknown) => Number(isFields(item) && item.primary === true)
  const sorted = (value as unknown[]).toSorted((a, b) => isPrimary(b) - isPrimary(a))
  return sorted.length > 0 ? sorted.map((item) => (opens(item) ? item.value : item)) : [null]
}

/** A value without what CRMs pad it with: a property's history and options, and whatever is empty. */
export function slim(value: unknown): unknown {
  if (value === null || value === '') return undefined
  if (typeof value !== 'object') return value
  if (isBox(value) && !('name' in value)) return slim(value.value)
  const kept = Object.entries(value).flatMap(([name, item]): Entry[] => {
    const slimmed = slim(item)
    return slimmed === undefined ? [] : [[name, slimmed]]
  })
  if (kept.length === 0) return undefined
  return Array.isArray(value) ? kept.map(([, item]) => item) : Object.fromEntries(kept)
}

/** Google Ads marks the leads that its "send test data" button makes. */
export const isGoogleTest = (fields: Fields): boolean =>
  'user_column_data' in fields && fields.is_test === true
