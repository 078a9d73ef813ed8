import Type from 'typebox'
import { note, quote, type FieldNote } from '#domain/base/problem.js'
import { Closed, OneOf } from '#domain/base/schema.js'
import { squash } from '#domain/values/fold.js'
import { readNumber } from '#domain/values/numbers.js'
import { findCountry } from '#domain/values/places/countries.js'
import { impliedRegion } from '#domain/values/places/jurisdictions.js'
import { findRegion } from '#domain/values/places/regions.js'
import { readBoolean } from '#domain/values/text.js'
import { requirementOf, OPERATORS, type Condition } from './condition-words.js'
import { consentPart } from './consent.js'
import { CONSENT_FIELDS, INPUT_FIELDS, type ConsentField, type LeadFields } from './schema.js'

export type { Condition }

const FIELDS: string[] = [...INPUT_FIELDS, 'client_id', 'do_not_call', 'test', 'status', 'consent']

const ConditionSchema = Closed(
  {
    field: Type.String({
      maxLength: 200,
      description: "A lead's field, `client_id`, `consent.NAME` or `custom.NAME`.",
    }),
    op: OneOf(Object.keys(OPERATORS)),
    value: Type.Unsafe({
      description:
        'A list for `in`, `not_in` and `starts_with`, a number for `at_least` and `at_most`, and a boolean for `present`.',
    }),
  },
  { title: 'Condition', examples: [{ field: 'region', op: 'in', value: ['TX', 'OK'] }] },
)

export const Conditions = (description: string): Type.TUnsafe<Condition[]> =>
  Type.Unsafe({ ...Type.Array(ConditionSchema, { maxItems: 50, description }) })

/** The errors that the schema cannot find. `setting` is the name of the field that contains the conditions. */
export function conditionErrors(setting: string, conditions: Condition[] = []): FieldNote[] {
  const isItem = (item: unknown) =>
    ['number', 'boolean'].includes(typeof item) || (typeof item === 'string' && item.trim() !== '')
  return conditions.flatMap(({ field, op, value }, index) => {
    const fault = (part: string, text: string) => [note(`${setting}.${index}.${part}`, 'invalid', text)]
    if (!FIELDS.includes(field) && !/^custom\../s.test(field)) {
      return fault('field', `${quote(field)} is not a lead's field; a sender's own is written custom.NAME`)
    }
    if (op === 'present') return typeof value === 'boolean' ? [] : fault('value', 'must be true or false')
    if (op === 'at_least' || op === 'at_most')
      return readNumber(value) === undefined ? fault('value', 'must be a number') : []
    return Array.isArray(value) && value.length > 0 && value.every(isItem)
      ? []
      : fault('value', 'must be a list of one value or more')
  })
}

export type TestedLead = LeadFields & {
  client_id: string
  test: boolean
  status: string
  places: string[] | null
}

/**
 * A custom name is matched like a field's: "Loan Amount" is `custom.loan_amount`. A dot may also lead into a nested
 * object.
 */
function customValue(custom: unknown, name: string): unknown {
  if (typeof custom !== 'object' || custom === null) return undefined
  const values = custom as Record<string, unknown>
  if (Object.hasOwn(values, name)) return values[name]
  const wanted = squash(name)
  const key = wanted && Object.keys(values).find((one) => squash(one) === wanted)
  if (key) return values[key]
  const [, outer, inner] = /^([^.]+)\.(.+)/s.exec(name) ?? []
  return outer && inner ? customValue(customValue(values, outer), inner) : undefined
}

/** A field has several values when it is a list, as a form's checkboxes are, and none when it is missing or blank. */
function valuesAt(lead: TestedLead, field: string): unknown[] {
  const value = field.startsWith('custom.')
    ? customValue(lead.custom, field.slice(7))
    : field.startsWith('consent.')
      ? consentPart(lead.consent, field.slice(8) as ConsentField)
      : field === 'consent'
        ? CONSENT_FIELDS.map((part) => consentPart(lead.consent, part))
        : field === 'region'
          ? (lead.region ?? impliedRegion(lead))
          : lead[field as keyof TestedLead]
  const isGiven = (one: unknown) =>
    typeof one === 'string' ? one.trim() !== '' : one !== null && one !== undefined
  return (Array.isArray(value) ? (value as unknown[]) : [value]).filter(isGiven)
}

const normalised = (value: unknown) =>
  (typeof value === 'string' ? value : JSON.stringify(value)).trim().normalize('NFC').toLowerCase()

/** Regions and countries are stored as codes, and a condition may name them in full. */
export function asStored(field: string, item: unknown): string {
  const code =
    field === 'region'
      ? findRegion(String(item))?.code
      : field === 'country'
        ? findCountry(String(item))
        : undefined
  return normalised(code ?? item)
}

// A list can have thousands of ZIP codes, so its Set is cached. A condition stays the same object until its settings
// change.
const membersOf = new WeakMap<Condition, Set<unknown>>()

function isAmong(value: unknown, condition: Condition): boolean {
  const { field } = condition
  const members =
    membersOf.get(condition) ??
    new Set([condition.value].flat().flatMap((item) => [item, asStored(field, item)]))
  membersOf.set(condition, members)
  const text = normalised(value)
  const zip = field === 'postal_code' ? /^(\d{5})-?\d{4}$/.exec(text)?.[1] : undefined
  return members.has(text) || [zip, readNumber(value), readBoolean(value)].some((form) => members.has(form))
}

export function matches(condition: Condition, lead: TestedLead): boolean {
  const { field, op, value: wanted } = condition
  const values = valuesAt(lead, field)
  switch (op) {
    case 'present':
      return values.length > 0 === wanted
    case 'in':
    case 'not_in':
      return values.some((value) => isAmong(value, condition)) === (op === 'in')
    case 'starts_with':
      return values.some((value) =>
        [wanted].flat().some((start) => normalised(value).startsWith(normalised(start))),
      )
    case 'at_least':
      return values.some((value) => (readNumber(value) ?? NaN) >= (readNumber(wanted) ?? NaN))
    case 'at_most':
      return values.some((value) => (readNumber(value) ?? NaN) <= (readNumber(wanted) ?? NaN))
  }
}

/** A refusal for each condition that the lead does not meet. */
export const unmet = (conditions: Condition[], lead: TestedLead): FieldNote[] =>
  conditions
    .filter((condition) => !matches(condition, lead))
    .map((condition) => note(condition.field, 'refused', requirementOf(condition)))
