import { LRUCache } from 'lru-cache'
import Type from 'typebox'
import { note, quote, type FieldNote } from '#domain/base/problem.js'
import { Dictionary } from '#domain/base/schema.js'
import { squash } from '#domain/values/fold.js'
import { ALIASES, CREDENTIALS, LIKELY_CREDENTIALS } from './aliases.js'

export type Target = keyof typeof ALIASES

/** How a sender's name for a field is read. Of two names for one target, the lower rank wins. */
export interface Reading {
  target: Target | 'custom'
  rank: number
  /** For `custom.key` and `custom[key]`. */
  customKey?: string
}

export type ReadName = (name: string) => Reading

const names = (list: string) => list.split(',').map(squash)

const KNOWN = new Map<string, Reading>(
  (Object.keys(ALIASES) as Target[]).flatMap((target) =>
    [squash(target), ...names(ALIASES[target])].map((name, rank) => [name, { target, rank }] as const),
  ),
)
const UNKNOWN: Reading = { target: 'custom', rank: 0 }
const MAPPED_RANK = -1

// Senders repeat the same few names, and folding them is most of the work of mapping.
const squashed = new LRUCache<string, string>({ max: 2000 })

export function nameKey(name: string): string {
  let key = squashed.get(name)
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

export function fieldMapErrors(fieldMap: Record<string, string>): FieldNote[] {
  const targets = `${Object.keys(ALIASES).join(', ')}, custom or custom.NAME`
  return Object.values(fieldMap)
    .filter((target) => !readTarget(target))
    .map((target) => note('field_map', 'invalid', `${quote(target)} is not one of ${targets}`))
}

function readUnmapped(name: string): Reading {
  const inCustom = /^custom(?:\.(.*)|\[(.*)\])$/is.exec(name)
  if (inCustom) return { target: 'custom', rank: 0, customKey: inCustom[1] ?? inCustom[2] }
  return KNOWN.get(nameKey(name)) ?? UNKNOWN
}

/** Reads names through the given maps, later ones first, and then through the aliases. */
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
