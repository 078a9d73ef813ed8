import { isFields, type Fields } from '#domain/base/json.js'
import { asPair, valuesOf, isBox, type Entry } from './envelopes.js'
import { isMapped, type ReadName } from './field-names.js'
import { asksForNoCalls, isOptOut } from './guesses.js'
import { namesSomeoneElse } from './words.js'

const MAX_DEPTH = 4

function optOutAmong(entries: Entry[], read: ReadName, depth: number): string | undefined {
  for (const [name, sent] of entries) {
    const reading = read(name)
    const meaning = reading.guess ?? (reading.target === 'do_not_call' ? reading.target : undefined)
    const values = meaning ? valuesOf(isBox(sent) ? sent.value : sent, '') : []
    if (meaning && values.some((value) => isOptOut(meaning, value))) return name
    const inside = isMapped(reading) ? undefined : nestedOptOut(name, sent, read, depth + 1)
    if (inside) return inside
  }
  return undefined
}

function optOutInside(name: string, value: unknown, read: ReadName, depth: number): string | undefined {
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return undefined
  const entries = Array.isArray(value)
    ? value.flatMap((item): Entry[] => {
        const pair = isBox(item) ? asPair(item) : undefined
        return pair ? [pair] : isFields(item) ? Object.entries(item) : []
      })
    : Object.entries(value)
  // In `{"preferences": {"phone": false}}`, the two names mean it only together.
  const isRefusal = ([key, item]: Entry) =>
    typeof item !== 'object' && isOptOut('may_call', item) && read(`${name} ${key}`).guess === 'may_call'
  return optOutAmong(entries, read, depth) ?? entries.find(isRefusal)?.[0]
}

/** The name of an opt-out in a value that fills no field, as in `{"preferences": {"doNotCall": true}}`. */
export function nestedOptOut(name: string, value: unknown, read: ReadName, depth = 0): string | undefined {
  const found = asksForNoCalls(value) ? name : optOutInside(name, value, read, depth)
  // Asked last, because reading a name's words costs more than the whole search.
  return found && !namesSomeoneElse(name) ? found : undefined
}

/** The name of an opt-out that a lead holds in `custom`. */
export const optOutIn = (custom: Fields, read: ReadName): string | undefined =>
  optOutAmong(Object.entries(custom), read, 0)
