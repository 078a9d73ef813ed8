import { isFields, type Fields } from '#domain/base/json.js'
import { hasContact, hasField, isPairList, isWrapper, unwrap, type Entry } from './envelopes.js'
import { isMapped, type ReadName } from './field-names.js'
import { namesSomeoneElse } from './words.js'

interface People {
  records: Fields[]
  /** The name under which several came. */
  under?: string
}

const MAX_DEPTH = 6
// What stands beside several people is copied into each, unless that would make a small payload a huge one.
const MAX_COPIED_CHARACTERS = 4_000_000
const NAME_TARGETS = ['first_name', 'full_name']

/** Two parts of a payload are about two people when each has a contact, and they have different names. */
function areTwoPeople(parts: Entry[][], read: ReadName): boolean {
  const names = parts
    .filter((entries) => hasContact(entries, read))
    .flatMap(
      (entries) =>
        entries.find(([name, value]) => value && NAME_TARGETS.includes(read(name).target))?.[1] ?? [],
    )
  return new Set(names.map((name) => /\p{L}+/u.exec(JSON.stringify(name).toLowerCase())?.[0])).size > 1
}

/**
 * Splits a payload into as many as it has people, each in the same wrapping. Where nothing else gives a contact, it
 * also opens wrappers whose names are not known, such as `customer` or `items`.
 */
export function peopleIn(payload: Fields, read: ReadName, depth = 0): People {
  const entries = Object.entries(payload)
  const nested = entries.filter(([, value]) => typeof value === 'object' && value !== null)
  if (nested.length === 0 || depth > MAX_DEPTH || hasContact(entries, read)) return { records: [payload] }

  const holding = ([name, value]: Entry, isWanted: typeof hasField) => {
    const items = isPairList(name, value) || isMapped(read(name)) ? [] : [value].flat().filter(isFields)
    const records = items.flatMap((item) => peopleIn(item, read, depth + 1).records)
    const wanted = records.some((record) => isWanted(unwrap(record, read), read))
    return wanted ? [{ name, value, records }] : []
  }
  let holders = nested.filter(([name]) => isWrapper(name)).flatMap((entry) => holding(entry, hasField))
  const isOpened = ({ records }: People) => records.some((one) => hasContact(unwrap(one, read), read, true))
  if (!holders.some(isOpened) && !isOpened({ records: [payload] })) {
    const unknown = nested.filter(
      ([name]) => !isWrapper(name) && !namesSomeoneElse(name) && name !== 'custom',
    )
    holders = holders.concat(unknown.flatMap((entry) => holding(entry, hasContact)))
  }

  const wrap = ({ name, value }: (typeof holders)[number], record: Fields): Entry =>
    isWrapper(name) ? [name, Array.isArray(value) ? [record] : record] : ['record', record]
  const beside = (taken: typeof holders, ...own: Entry[]) =>
    Object.fromEntries([...entries.filter(([name]) => !taken.some((holder) => holder.name === name)), ...own])
  const withContacts = holders.filter(isOpened)
  const several =
    holders.find(({ records }) => records.length > 1) ??
    (areTwoPeople(
      withContacts.map(({ records }) => unwrap(records[0] ?? {}, read)),
      read,
    )
      ? withContacts[0]
      : undefined)
  if (several) {
    const people = [...new Set([several, ...withContacts])]
    const rest = beside(people)
    const count = people.reduce((sum, { records }) => sum + records.length, 0)
    const shared = count * JSON.stringify(rest).length > MAX_COPIED_CHARACTERS ? {} : rest
    const records = people.flatMap((holder) =>
      holder.records.map((one) => ({ ...shared, ...Object.fromEntries([wrap(holder, one)]) })),
    )
    return { records, under: several.name }
  }
  const changed = holders.filter(
    ({ name, value, records }) => !isWrapper(name) || records[0] !== [value].flat()[0],
  )
  const kept = changed.filter(
    (holder) => isWrapper(holder.name) || holder === changed.find(({ name }) => !isWrapper(name)),
  )
  return {
    records: [
      kept.length > 0
        ? beside(kept, ...kept.map((holder) => wrap(holder, holder.records[0] ?? {})))
        : payload,
    ],
  }
}
