import { isSafeNumber, parse as parseLossless } from 'lossless-json'
import secureJson from 'secure-json-parse'
import { Problem } from './problem.js'

export type Fields = Record<string, unknown>

export const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

/** Sets a property whatever its name: assigning to `__proto__` would not. */
export function setField(fields: Fields, name: string, value: unknown): void {
  if (name !== '__proto__') fields[name] = value
  else Object.defineProperty(fields, name, { value, enumerable: true, writable: true, configurable: true })
}

const MAY_LOSE_DIGITS = /[\d.]{16}|\d[eE][+-]?\d{3}/

/** JSON in which a number too long for a double keeps every digit, as text. */
export function parseJson(text: string): unknown {
  try {
    const value: unknown = secureJson.parse(text, { constructorAction: 'ignore' })
    if (!MAY_LOSE_DIGITS.test(text)) return value
    return parseLossless(text, null, {
      parseNumber: (digits) => (isSafeNumber(digits, { approx: true }) ? Number(digits) : digits),
      onDuplicateKey: ({ newValue }) => newValue,
    })
  } catch (error) {
    const { message } = error as Error
    const position = /position \d+/.exec(message)?.[0]
    if (message.includes('prototype')) throw new Problem('malformed', 'A JSON key cannot be "__proto__".')
    throw new Problem('malformed', `The body is not valid JSON${position ? `: see ${position}` : ''}.`)
  }
}
