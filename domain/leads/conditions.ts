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

const FIELDS: string[] = [
  ...INPUT_FIELDS,
  'client_id',
  'product_id',
  'do_not_call',
  'test',
  'status',
  'consent',
]

const ConditionSchema = Closed(
  {
    field: Type.String({
      maxLength: 200,
      description: "A lead's field, `client_id`, `product_id`, `consent.NAME` or `custom.NAME`.",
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
  product_id?: string | null
}

/**
 * A custom name is matched like a field's: "Loan Amount" is `custom.loan_amount`. A dot may also lead into a nested
 * object.
 */
export function customValue(custom: unknown, name: string): unknown {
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

export const normalised = (value: unknown): string =>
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

/** One value of a lead's, in each form in which a condition may name it. */
interface Reading {
  text: string
  number: number
  /** The first is the plainest: a ZIP code, a number, a boolean or else the text. */
  forms: unknown[]
}

function readingOf(field: string, value: unknown): Reading {
  const text = normalised(value)
  const number = readNumber(value)
  const zip = field === 'postal_code' ? /^(\d{5})-?\d{4}$/.exec(text)?.[1] : undefined
  const forms = [zip, number, readBoolean(value), text].filter((form) => form !== undefined)
  return { text, number: number ?? NaN, forms }
}

function compile({ field, op, value }: Condition): (readings: Reading[]) => boolean {
  const items = [value].flat()
  if (op === 'present') return ({ length }) => length > 0 === value
  if (op === 'in' || op === 'not_in') {
    const members = new Set(items.flatMap((item) => [item, asStored(field, item)]))
    const isMember = ({ forms }: Reading) => forms.some((form) => members.has(form))
    return (readings) => readings.some(isMember) === (op === 'in')
  }
  if (op === 'starts_with') {
    const starts = items.map(normalised)
    return (readings) => readings.some(({ text }) => starts.some((start) => text.startsWith(start)))
  }
  const bound = readNumber(value) ?? NaN
  return (readings) => readings.some(({ number }) => (op === 'at_least' ? number >= bound : number <= bound))
}

// A list can have thousands of ZIP codes. A condition stays the same object until its settings change.
const compiled = new WeakMap<Condition, ReturnType<typeof compile>>()

/** Tests one lead against any number of conditions, and reads each of its fields only once. */
export class Tester {
  private readonly read = new Map<string, Reading[]>()

  /** `takenAsMet` names the conditions that cannot be tested yet. */
  constructor(
    private readonly lead: TestedLead,
    private readonly takenAsMet?: (condition: Condition) => boolean,
  ) {}

  /** The fields that conditions have asked for so far. */
  get fields(): string[] {
    return [...this.read.keys()]
  }

  /** Two leads have the same texts in a field if conditions take its values for the same. */
  textsOf(field: string): string[] {
    return this.readingsOf(field)
      .map(({ forms }) =>
        String(field === 'postal_code' ? forms.find((form) => typeof form === 'string') : forms[0]),
      )
      .sort()
  }

  readonly meets = (condition: Condition): boolean => {
    if (this.takenAsMet?.(condition)) return true
    let test = compiled.get(condition)
    if (!test) compiled.set(condition, (test = compile(condition)))
    return test(this.readingsOf(condition.field))
  }

  /** Whether a price, a product or a rule is for this lead. */
  readonly fits = ({ when }: { when: Condition[] }): boolean => when.every(this.meets)

  /** A refusal for each condition that the lead does not meet. */
  unmet(conditions: Condition[]): FieldNote[] {
    return conditions
      .filter((condition) => !this.meets(condition))
      .map((condition) => note(condition.field, 'refused', requirementOf(condition)))
  }

  private readingsOf(field: string): Reading[] {
    let readings = this.read.get(field)
    if (!readings) {
      readings = valuesAt(this.lead, field).map((value) => readingOf(field, value))
      this.read.set(field, readings)
    }
    return readings
  }
}

export const matches = (condition: Condition, lead: TestedLead): boolean => new Tester(lead).meets(condition)

export const unmet = (conditions: Condition[], lead: TestedLead): FieldNote[] =>
  new Tester(lead).unmet(conditions)
