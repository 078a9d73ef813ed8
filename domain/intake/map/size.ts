// Finding and reading a lead looks at each of its values many times, so a body that cannot be one is told apart first.
import { LIMITS } from '#domain/leads/schema.js'

// A value takes two bytes at least.
const MAX_VALUES_OF_LEAD = LIMITS.leadBytes / 2
// A thousand people of three hundred fields, which they name alike.
const MAX_VALUES = 300_000
const MAX_NAMES = 1000

/** Stops at the first value past the limit. */
function hasMoreValues(root: unknown, limit: number, names?: Set<string>): boolean {
  let count = 0
  for (const open = [root]; open.length > 0;) {
    const part = open.pop() as Record<string, unknown>
    const keys = Array.isArray(part) ? undefined : Object.keys(part)
    if ((count += (keys ?? (part as unknown as unknown[])).length) > limit) return true
    for (const key of keys ?? []) if (names && names.add(key).size > MAX_NAMES) return true
    for (const value of Object.values(part)) if (typeof value === 'object' && value !== null) open.push(value)
  }
  return false
}

export const isTooManyForOne = (payload: object): boolean => hasMoreValues(payload, MAX_VALUES_OF_LEAD)

export const isTooManyForAny = (payload: object): boolean =>
  isTooManyForOne(payload) && hasMoreValues(payload, MAX_VALUES, new Set())
