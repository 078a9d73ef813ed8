import { isFields, setField, type Fields } from '#domain/base/json.js'
import { note, type FieldNote } from '#domain/base/problem.js'
import { jsonIn } from './envelopes.js'
import { credentialKind } from './field-names.js'

// Well past any envelope plus the depth of `custom`, so whatever is cut here is refused later as too deep.
const MAX_DEPTH = 20
const MAX_WARNINGS = 10
const OWN_SECRET = /\blg[skri]_[\w-]{43,}/g
const LABELS = ['name', 'property', 'column_id', 'key']

const storable = (text: string) => (text.includes('\0') ? text.replaceAll('\0', '') : text).toWellFormed()

/** In a form field or a cell, `custom` and `consent` can come as JSON text. */
const opened = (name: string, value: unknown): unknown =>
  /^(custom|consent)$/i.test(name) ? (jsonIn(value) ?? value) : value

/** A copy of a submission that is safe to keep: no credentials, and no text that PostgreSQL would refuse. */
export function scrub(submission: unknown, warnings: FieldNote[]): unknown {
  function warn(name: string, code: string, text: string): void {
    if (warnings.length < MAX_WARNINGS) warnings.push(note(name.slice(0, 100).toWellFormed(), code, text))
  }

  function keeps(name: unknown): boolean {
    const kind = typeof name === 'string' ? credentialKind(name) : undefined
    if (kind === 'likely') warn(storable(String(name)), 'dropped', 'looks like a credential')
    return kind === undefined
  }

  function copyText(text: string, name: string): string {
    const clean = storable(text)
    if (clean !== text) warn(name, 'repaired', 'held characters that cannot be stored')
    return clean.length > 45 ? clean.replace(OWN_SECRET, '[secret]') : clean
  }

  function copy(value: unknown, name: string, depth: number): unknown {
    if (typeof value === 'string') return copyText(value, name)
    if (typeof value !== 'object' || value === null) return value ?? null
    if (depth > MAX_DEPTH) return '[too deep]'
    if (Array.isArray(value)) {
      const kept = value.filter((item) => !isFields(item) || LABELS.every((label) => keeps(item[label])))
      return kept.map((item) => copy(item, name, depth + 1))
    }
    const result: Fields = {}
    for (const [key, item] of Object.entries(value)) {
      if (!keeps(key)) continue
      const cleanKey = copyText(key, 'custom')
      setField(result, cleanKey, copy(depth === 0 ? opened(key, item) : item, cleanKey, depth + 1))
    }
    return result
  }

  return copy(submission, 'lead', 0)
}
