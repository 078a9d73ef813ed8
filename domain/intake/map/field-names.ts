import { LRUCache } from 'lru-cache'
import Type from 'typebox'
import { fieldProblem, note, quote, type FieldNote } from '#domain/base/problem.js'
import { Dictionary } from '#domain/base/schema.js'
import { squash } from '#domain/values/fold.js'
import { ALIASES, CREDENTIALS, LIKELY_CREDENTIALS } from './aliases.js'
import { FOREIGN_ALIASES, foreignName } from './foreign.js'
import { guessByWords, type Guess } from './words.js'

export type Target = keyof typeof ALIASES

export const PHONE_TARGETS = ['phone', 'other_phone', 'alt_phone']
export const CONTACT_TARGETS = [...PHONE_TARGETS, 'email']
export const NAME_TARGETS = ['first_name', 'last_name', 'full_name']

/** How a sender's name for a field is read. Of two names for one target, the lower rank wins. */
export interface Reading {
  target: Target | 'custom'
  rank: number
  /** For `custom.key` and `custom[key]`. */
  customKey?: string
  /** Set when only the name's words, or a column's values, suggest the target. The value then stays in `custom` too. */
  guess?: Guess
  /** The guess has been shown for a whole file, and need not be for each of its rows. */
  isShown?: boolean
  /** Only the column's values suggest it, so it is used only for a lead that would otherwise lack the field. */
  isByValue?: boolean
  /** The name is one of another language. */
  isForeign?: boolean
  /** The name means this field for certain, so there is no warning, and its value need not bear that out. */
  isSure?: boolean
  /** How it is read if another name beside it is foreign. */
  weak?: Reading
  /** A file's column that is not to be read at all. */
  isIgnored?: true
}

export type ReadName = (name: string) => Reading

const FOREIGN_RANK = 500

const names = (list: string) => list.split(',').map(squash)

const KNOWN = new Map<string, Reading>(
  // An area code is only ever a guess or mapped: a lead that has a whole phone has always kept it in `custom`.
  (Object.keys(ALIASES) as Target[])
    .filter((target) => target !== 'area_code')
    .flatMap((target) =>
      [squash(target), ...names(ALIASES[target])].map((name, rank) => [name, { target, rank }] as const),
    ),
)
for (const [at, { name, target }] of FOREIGN_ALIASES.entries())
  KNOWN.set(squash(name), { target, rank: FOREIGN_RANK + at, isForeign: true })
export const UNKNOWN: Reading = { target: 'custom', rank: 0 }
const IGNORE = 'ignore'
const MAPPED_RANK = -1
const GUESSED_RANK = 5000
const MAX_GUESSED_NAME = 200

// Senders repeat the same few names, and folding them is most of the work of mapping.
const squashed = new LRUCache<string, string>({ max: 2000 })

export function nameKey(name: string): string {
  let key = squashed.peek(name)
  if (key === undefined) {
    // Salesforce marks an organisation's own fields with __c.
    key = squash(name.replace(/__c$/, ''))
    if (name.length <= 100) squashed.set(name, key)
  }
  return key
}

const isCredential = new Set(names(CREDENTIALS))
const isLikelyCredential = new Set(names(LIKELY_CREDENTIALS))

export function credentialKind(name: string): 'certain' | 'likely' | undefined {
  const key = nameKey(/^custom[.[](.+)/is.exec(name)?.[1] ?? name)
  return isCredential.has(key) ? 'certain' : isLikelyCredential.has(key) ? 'likely' : undefined
}

function readTarget(target: string): Reading | undefined {
  if (target === IGNORE) return { target: 'custom', rank: MAPPED_RANK, isIgnored: true }
  if (target === 'custom' || Object.hasOwn(ALIASES, target))
    return { target: target as Target, rank: MAPPED_RANK }
  const customKey = /^custom\.(.+)$/s.exec(target)?.[1]
  return customKey ? { target: 'custom', rank: MAPPED_RANK, customKey } : undefined
}

export const FieldMap = Dictionary(Type.String({ maxLength: 200 }), {
  maxProperties: 500,
  description:
    "The sender's names, each with the lead's field that it fills, or `custom` to leave it unmapped.",
  examples: [{ Tel: 'phone' }],
})

/** Only the map of one file can leave a column out. */
export function fieldMapErrors(fieldMap: Record<string, string>, isForFile = false): FieldNote[] {
  const targets = `${[...Object.keys(ALIASES), ...(isForFile ? [IGNORE] : [])].join(', ')}, custom or custom.NAME`
  return Object.values(fieldMap)
    .filter((target) => (target === IGNORE ? !isForFile : !readTarget(target)))
    .map((target) => note('field_map', 'invalid', `${quote(target)} is not one of ${targets}`))
}

export function checkedMap(fieldMap: Record<string, string> = {}): Record<string, string> {
  const errors = fieldMapErrors(fieldMap, true)
  if (errors.length > 0) throw fieldProblem(errors)
  return fieldMap
}

const guessed = new LRUCache<string, Reading>({ max: 2000 })

/** Guesses rank after every alias. Of two, a person's own address or phone comes before that of their work. */
export function guessReading(guess: Guess, name: string): Reading {
  const target = guess === 'status' ? 'custom' : guess === 'may_call' ? 'do_not_call' : guess
  return { target, guess, rank: GUESSED_RANK + Number(/business|work|office|company|other|alt/i.test(name)) }
}

function readForeign(name: string, inEnglish: Reading): Reading {
  const found = foreignName(name)
  if (!found) return inEnglish
  const { target, isWeak, isAtWork, isAmbiguous } = found
  const rank = FOREIGN_RANK + 100 + Number(isAtWork) + 2 * Number(isAmbiguous)
  const reading = { target, guess: target, rank, isForeign: true, isSure: !isAmbiguous }
  return isWeak ? { ...inEnglish, weak: reading } : reading
}

function readByWords(name: string): Reading {
  if (name.length > MAX_GUESSED_NAME) return UNKNOWN
  let reading = guessed.get(name)
  if (!reading) {
    const guess = guessByWords(name)
    const inEnglish = guess ? guessReading(guess, name) : UNKNOWN
    reading = inEnglish.target === 'do_not_call' ? inEnglish : readForeign(name, inEnglish)
    guessed.set(name, reading)
  }
  return reading
}

function readUnmapped(name: string): Reading {
  const inCustom = /^custom(?:\.(.*)|\[(.*)\])$/is.exec(name)
  if (inCustom) return { target: 'custom', rank: 0, customKey: inCustom[1] ?? inCustom[2] }
  return KNOWN.get(nameKey(name)) ?? readByWords(name)
}

/** Reads names through the given maps, later ones first, then through the aliases, and last by their words. */
export function nameReader(...fieldMaps: Record<string, string>[]): ReadName {
  // A header of punctuation alone, such as "#", has nothing left to compare but itself.
  const keyOf = (name: string) => nameKey(name) || name
  const mapped = new Map(
    fieldMaps.flatMap((map) =>
      Object.entries(map).map(([name, target]) => [keyOf(name), readTarget(target)]),
    ),
  )
  return mapped.size === 0 ? readUnmapped : (name) => mapped.get(keyOf(name)) ?? readUnmapped(name)
}

export const isMapped = (reading: Reading): boolean => reading.rank === MAPPED_RANK

/** Neither a map, an alias nor the name's words say what it is. */
export const isUnknown = (reading: Reading): boolean =>
  reading.target === 'custom' && !isMapped(reading) && !reading.guess && reading.customKey === undefined
