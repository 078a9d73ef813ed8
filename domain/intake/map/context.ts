// Names whose meaning depends on the names beside them.
import { anyWord, wordsOf } from '#domain/values/fold.js'
import {
  CONTACT_TARGETS,
  guessReading,
  isMapped,
  isUnknown,
  NAME_TARGETS,
  PHONE_TARGETS,
  UNKNOWN,
  type Reading,
  type ReadName,
} from './field-names.js'
import { foreignWords, isGivenOrWhole, isWholeOrFamily } from './foreign.js'

type Readings = Map<string, Reading>

const PLACE_TARGETS = ['address', 'city', 'region', 'postal_code']

// After a name that is mapped, and before every alias.
const FIRST_RANK = -0.5

const OWNER = new RegExp(
  `(?:\\b(?:property|primary|de[l]?|d[ou]) )?${anyWord(`owners? ${foreignWords('owner')}`).source}(?: s\\b)?(?: 1\\b)?`,
)
const OWNS_A_RECORD = anyWord('lead contact account record deal hubspot opportunity company id alias')
const ABOUT_PROPERTY = anyWord('property parcel apn situs assessed acres acreage equity')

const has = (readings: Readings, targets: string[]) =>
  [...readings.values()].some(({ target }) => targets.includes(target))

/** "Nombre" alone is a whole name, and "Nom" beside "Prénom" is a surname. */
function settleNames(readings: Readings): void {
  if (has(readings, ['last_name'])) return
  const isGiven = ([name, { target, isForeign }]: [string, Reading]) =>
    target === 'first_name' && isForeign && !isGivenOrWhole(name)
  const hasGivenName = [...readings].some(isGiven)
  for (const [name, reading] of readings) {
    if (isMapped(reading)) continue
    if (reading.target === 'first_name' && isGivenOrWhole(name))
      readings.set(name, { ...reading, target: 'full_name', guess: reading.guess && 'full_name' })
    else if (reading.target === 'full_name' && hasGivenName && isWholeOrFamily(name))
      readings.set(name, { ...reading, target: 'last_name', guess: reading.guess && 'last_name' })
  }
}

/**
 * In a list of properties, the owner is the lead, and lives at the mailing address. In a CRM's export, the lead has a name
 * of its own, and the owner is the salesperson.
 */
function settleOwner(readings: Readings, read: ReadName): void {
  const owners = [...readings].filter(([name, reading]) => isOwners(name, reading)).map(([name]) => name)
  if (owners.length === 0) return
  const isOfProperty = [...readings.keys()].some((name) => ABOUT_PROPERTY.test(wordsOf(name)))
  const hasContact = has(readings, CONTACT_TARGETS)
  // Where the owner alone can be reached, another name is the property's.
  if (has(readings, NAME_TARGETS) && (hasContact || !isOfProperty)) return
  const theirs = new Map(
    owners.map((name) => [name, read(wordsOf(name).replace(OWNER, ' ').trim() || 'name')]),
  )
  // A salesperson's number on every lead would make them all duplicates, so that needs more proof than a name does.
  const isSure = isOfProperty || !hasContact
  const isOfCrm =
    has(readings, ['company']) ||
    [...readings.keys()].some((name) => /^lead (status|source)$/.test(wordsOf(name)))
  const isLikely = !isOfCrm && (has(readings, ['address']) || has(theirs, ['last_name']))
  if (!isSure && !isLikely) return
  const wanted = isSure ? [...NAME_TARGETS, ...CONTACT_TARGETS, ...PLACE_TARGETS] : NAME_TARGETS
  for (const [name, { target }] of theirs) {
    if (target === 'custom' || !wanted.includes(target)) continue
    const reading = guessReading(PHONE_TARGETS.includes(target) ? 'other_phone' : target, name)
    readings.set(name, CONTACT_TARGETS.includes(target) ? reading : { ...reading, rank: FIRST_RANK })
  }
  preferHome(readings, read, owners)
}

/** The mailing address says where the owner is. The property may be anywhere. */
function preferHome(readings: Readings, read: ReadName, owners: string[]): void {
  let hasHome = false
  for (const [name, reading] of readings) {
    const words = wordsOf(name)
    const isMailing = /\b(?<!e )mail(ing)? \w/.test(words)
    const { target } = isMailing ? read(words.replace(/.*\bmail(ing)? /, '')) : reading
    if (
      isMapped(reading) ||
      !(isMailing || owners.includes(name)) ||
      target === 'custom' ||
      !PLACE_TARGETS.includes(target)
    )
      continue
    readings.set(name, {
      ...(reading.target === target ? reading : guessReading(target, name)),
      rank: FIRST_RANK,
    })
    hasHome = true
  }
  for (const [name, { target, guess, rank }] of hasHome ? readings : [])
    if (guess && rank !== FIRST_RANK && PLACE_TARGETS.includes(target)) readings.set(name, UNKNOWN)
}

const isOwners = (name: string, reading: Reading) =>
  isUnknown(reading) &&
  /own|pr[oó]pri?[eé]t|eigen|due/i.test(name) &&
  OWNER.test(wordsOf(name)) &&
  !OWNS_A_RECORD.test(wordsOf(name)) &&
  !/\b(co|second|previous|former|[2-9])\b/.test(wordsOf(name).replace(/(phone|email|mobile|address) \d/, ''))

/** Reads the names of one record, or the headers of one file, each in the light of the others. */
export function inContext(names: string[], read: ReadName): ReadName {
  const isOpen = (name: string) => {
    const reading = read(name)
    // A file's headers have been read together, which is not done again for the few that a row fills.
    return !reading.isShown && (reading.isForeign || reading.weak || isOwners(name, reading))
  }
  if (!names.some(isOpen)) return read
  const readings: Readings = new Map(names.map((name) => [name, read(name)]))
  if ([...readings.values()].some(({ isForeign }) => isForeign))
    for (const [name, { weak }] of readings) if (weak) readings.set(name, weak)
  settleOwner(readings, read)
  settleNames(readings)
  return (name) => readings.get(name) ?? read(name)
}
