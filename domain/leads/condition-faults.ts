// Conditions that are well formed, and still cannot do what their author meant.
import { note, quote, type FieldNote } from '#domain/base/problem.js'
import { readNumber } from '#domain/values/numbers.js'
import { findCountry } from '#domain/values/places/countries.js'
import { isKnownRegion } from '#domain/values/places/regions.js'
import { needsValue } from './condition-words.js'
import { asStored, type Condition } from './conditions.js'
import { STATUSES } from './schema.js'

/** The countries whose every state or province Leadgate knows. */
const WITH_KNOWN_REGIONS = ['US', 'CA', 'AU']

const itemsOf = ({ field, value }: Condition) => [value].flat().map((item) => asStored(field, item))
const boundOf = ({ value }: Condition) => readNumber(value) ?? NaN

/** Whether every lead that meets the first condition meets the second. It errs towards no. */
function implies(first: Condition, second: Condition): boolean {
  if (first.field !== second.field) return false
  if (second.op === 'present')
    return second.value ? needsValue(first) : first.op === 'present' && !first.value
  const items = new Set(itemsOf(second))
  switch (`${first.op} ${second.op}`) {
    case 'in in':
      return itemsOf(first).every((item) => items.has(item))
    case 'in starts_with':
    case 'starts_with starts_with':
      return itemsOf(first).every((item) => [...items].some((start) => item.startsWith(start)))
    case 'not_in not_in':
      return implies({ ...second, op: 'in' }, { ...first, op: 'in' })
    case 'at_least at_least':
      return boundOf(first) >= boundOf(second)
    case 'at_most at_most':
      return boundOf(first) <= boundOf(second)
    default:
      return false
  }
}

/** Whether no lead meets both. A sender's own field can hold several values, so there fewer pairs rule each other out. */
function excludes(first: Condition, second: Condition): boolean {
  if (first.field !== second.field) return false
  if (second.op === 'present') return !second.value && needsValue(first)
  if (first.op === 'in' && second.op === 'not_in') return implies(first, { ...second, op: 'in' })
  if (first.op === 'at_least' && second.op === 'at_most') return boundOf(first) > boundOf(second)
  if (first.op !== 'in' || second.op !== 'in' || first.field.startsWith('custom.')) return false
  const items = new Set(itemsOf(second))
  return !itemsOf(first).some((item) => items.has(item))
}

function unknownValue({ field, op, value }: Condition, countries: string[]): string | undefined {
  const items = op === 'in' || op === 'not_in' ? [value].flat().map(String) : []
  const firstNot = (isKnown: (item: string) => unknown, what: string) =>
    items.filter((item) => !isKnown(item)).map((item) => `${quote(item)} is not ${what}`)[0]
  if (field === 'country') return firstNot(findCountry, 'a country')
  if (field === 'status')
    return firstNot((item) => STATUSES.some((one) => one === item.toLowerCase()), 'a status')
  if (field === 'region' && countries.every((country) => WITH_KNOWN_REGIONS.includes(country)))
    return firstNot(
      isKnownRegion,
      'a state or a province; for a region of another country, add a condition on the country',
    )
  return undefined
}

/** The values that no lead has, and the conditions that rule each other out. `home` is the country that is meant if none is named. */
export function conditionFaults(setting: string, conditions: Condition[], home: string): FieldNote[] {
  const named = conditions.filter(({ field, op }) => field === 'country' && op === 'in').flatMap(itemsOf)
  const countries = named.length > 0 ? named.map((code) => code.toUpperCase()) : [home]
  return conditions.flatMap((condition, at) => {
    const other = conditions
      .slice(0, at)
      .findIndex((one) => excludes(one, condition) || excludes(condition, one))
    const fault =
      unknownValue(condition, countries) ?? (other >= 0 && `cannot hold together with condition ${other + 1}`)
    return fault ? note(`${setting}.${at}`, 'never', fault) : []
  })
}

/** Where the first list that holds wins: the place of an earlier one that takes every lead of this one, or else -1. */
export const shadowOf = (lists: Condition[][], at: number): number =>
  lists
    .slice(0, at)
    .findIndex((earlier) => earlier.every((wide) => lists[at]?.some((narrow) => implies(narrow, wide))))
