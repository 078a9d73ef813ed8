// The console shows conditions in these words too, so this file imports nothing but a type.
import type { Condition } from '#db/column-types.js'

export type { Condition }

export const OPERATORS: Record<Condition['op'], string> = {
  in: 'is one of',
  not_in: 'is none of',
  starts_with: 'starts with',
  at_least: 'is at least',
  at_most: 'is at most',
  present: 'is given',
}

/** Whether a lead that lacks the field fails the condition. */
export const needsValue = ({ op, value }: Condition): boolean =>
  op === 'present' ? value === true : op !== 'not_in'

const OF_THE_PERSON = new Set(
  'first_name last_name phone phone_extension alt_phone email address external_id'.split(' '),
)

/** Whether a condition or an error is on something that tells who the person is, which a ping need not have. */
export const waitsForPost = ({ field }: { field: string }): boolean =>
  OF_THE_PERSON.has(field) || field.startsWith('consent')

const MAX_SHOWN = 60

/** What a condition asks of its field, as in "must be TX or OK". */
export function requirementOf({ op, value }: Condition): string {
  const items = [value].flat().map(String)
  const shown =
    items.length > MAX_SHOWN ? [...items.slice(0, MAX_SHOWN), `${items.length - MAX_SHOWN} others`] : items
  const listed = shown.length > 1 ? `${shown.slice(0, -1).join(', ')} or ${shown.at(-1)}` : shown.join()
  if (op === 'present') return value ? 'must be given' : 'must be left out'
  const verbs = {
    in: 'be',
    not_in: 'not be',
    starts_with: 'start with',
    at_least: 'be at least',
    at_most: 'be at most',
  }
  return `must ${verbs[op]} ${listed}`
}
