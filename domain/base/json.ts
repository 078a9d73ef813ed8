import { isSafeNumber } from 'lossless-json'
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

// A string's opening quote, or a number that has sixteen digits or a large exponent.
const QUOTE_OR_LONG_NUMBER = /"|(?<![\d.eE+-])-?(?:[\d.]{16,}(?:[eE][+-]?\d+)?|[\d.]+[eE][+-]?\d{3,})/g
const MAY_LOSE_DIGITS = /(?:^|[:,[])\s*-?(?:[\d.]{16}|[\d.]{1,15}[eE][+-]?\d{3})/
const QUOTE = 0x22
const BACKSLASH = 0x5c

/** Valid JSON, with quotes put around each number that a double cannot hold. */
function quoteLongNumbers(json: string): string {
  const pieces: string[] = []
  let copied = 0
  const finder = new RegExp(QUOTE_OR_LONG_NUMBER)
  for (let found = finder.exec(json); found; found = finder.exec(json)) {
    const [token] = found
    if (token === '"') {
      let at = finder.lastIndex
      while (json.charCodeAt(at) !== QUOTE) at += json.charCodeAt(at) === BACKSLASH ? 2 : 1
      finder.lastIndex = at + 1
    } else if (!isSafeNumber(token, { approx: true })) {
      pieces.push(json.slice(copied, found.index), token)
      copied = finder.lastIndex
    }
  }
  return [...pieces, json.slice(copied)].join('"')
}

// Each pass over so wide an object takes a tenth of a second, and nothing that Leadgate takes is like it.
const MAX_FIELDS = 100_000

function isTooWide(root: unknown): boolean {
  for (const open = [root]; open.length > 0;) {
    const part = open.pop() ?? []
    if (isFields(part) && Object.keys(part).length > MAX_FIELDS) return true
    for (const value of Object.values(part)) if (typeof value === 'object') open.push(value)
  }
  return false
}

/** JSON in which a number too long for a double keeps every digit, as text. */
export function parseJson(text: string): unknown {
  try {
    const value: unknown = secureJson.parse(text, { constructorAction: 'ignore' })
    if (text.length > 5 * MAX_FIELDS && typeof value === 'object' && isTooWide(value))
      throw new Problem('too_large', 'A JSON object has at most 100,000 fields.')
    const exact = MAY_LOSE_DIGITS.test(text) ? quoteLongNumbers(text) : text
    return exact.length === text.length ? value : JSON.parse(exact)
  } catch (error) {
    if (error instanceof Problem) throw error
    const { message } = error as Error
    const position = /position \d+/.exec(message)?.[0]
    if (message.includes('prototype')) throw new Problem('malformed', 'A JSON key cannot be "__proto__".')
    throw new Problem('malformed', `The body is not valid JSON${position ? `: see ${position}` : ''}.`)
  }
}
