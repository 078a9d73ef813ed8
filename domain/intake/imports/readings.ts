import { note, quote, type FieldNote } from '#domain/base/problem.js'
import type { Column } from '#domain/leads/schema.js'
import { REFUSAL_COLUMNS } from '#domain/sheets/cells.js'
import { widthOf } from '#domain/sheets/header.js'
import { MAX_COLUMNS } from '#domain/sheets/sheet.js'
import { sampleOf, type Table } from '#domain/sheets/table.js'
import { readEmails } from '#domain/values/email.js'
import { isPhone, readPhone } from '#domain/values/phone.js'
import { isPlaceholder } from '#domain/values/text.js'
import { isUnreadName, unreadPlace } from '#domain/values/unread.js'
import { inContext } from '../map/context.js'
import {
  credentialKind,
  guessReading,
  isMapped,
  isUnknown,
  NAME_TARGETS,
  PHONE_TARGETS,
  UNKNOWN,
  type Reading,
  type ReadName,
} from '../map/field-names.js'
import { fitsGuess, isPhoneAfterAll } from '../map/guesses.js'
import { namesSomeoneElse, namesSomethingElse } from '../map/words.js'
import type { UnreadField } from '../normalise/unread.js'

/** How one column of a file is read. */
export interface ColumnReading {
  header: string
  /** Null for one that is left out. */
  reading: Reading | null
  /** Its cells in the first rows. */
  sample: string[]
}

const isGiven = (cell: string) => cell !== '' && !isPlaceholder(cell)
export const isPhoneIn =
  (country: string) =>
  (cell: string): boolean =>
    /^\D{0,4}\d/.test(cell) && !/^\d{4}-\d\d-\d\d/.test(cell) && isPhone(readPhone(cell, country))
const isEmail = (cell: string) => readEmails(cell).length > 0

export function mostlyAre(test: (cell: string) => boolean, sample: string[]): boolean {
  const given = sample.filter(isGiven)
  return given.length > 0 && 2 * given.filter(test).length >= given.length
}

/** Each column by its name, or by its position where a field map has `column 3` or `#3`. */
export function readColumns(table: Table, read: ReadName): ColumnReading[] {
  const rows = sampleOf(table)
  const names = table.header?.cells ?? Array<string>(Math.min(widthOf(table.sheet), MAX_COLUMNS)).fill('')
  const readAmong = inContext(
    names.map((name) => name.trim()),
    read,
  )
  return names.map((name, at) => {
    const position = `column ${at + 1}`
    const byPosition = [position, `#${at + 1}`].map(read).find(isMapped)
    const isAmbiguous = byPosition && names.some((other, index) => other === name && index !== at)
    const header = (!isAmbiguous && name.trim()) || position
    const isLeftOut =
      REFUSAL_COLUMNS.includes(header) || credentialKind(header) || (byPosition ?? read(header)).isIgnored
    return {
      header,
      reading: isLeftOut ? null : (byPosition ?? readAmong(header)),
      sample: rows.map(({ cells }) => cells[at]?.trim() ?? ''),
    }
  })
}

/** No name explains it, and none speaks against its values. */
export const isUnexplained = ({ header, reading }: ColumnReading): boolean =>
  reading !== null && isUnknown(reading) && !namesSomethingElse(header)

const columnsReadAs = (targets: readonly string[], columns: ColumnReading[]) =>
  columns.filter(({ reading }) => targets.includes(reading?.target ?? ''))

/** Reads a column that no name explains as a phone or an e-mail, if it has one for a lead that would otherwise lack it. */
export function guessByValues(columns: ColumnReading[], country: string): void {
  const kinds = [
    { guess: 'other_phone', targets: PHONE_TARGETS, test: isPhoneIn(country) },
    { guess: 'email', targets: ['email'], test: isEmail },
  ] as const
  for (const { guess, targets, test } of kinds) {
    for (const column of columns) {
      if (!isUnexplained(column) || namesSomeoneElse(column.header) || !mostlyAre(test, column.sample))
        continue
      const named = columnsReadAs(targets, columns)
      const fills = column.sample.some(
        (cell, row) => test(cell) && !named.some(({ sample }) => test(sample[row] ?? '')),
      )
      if (fills) column.reading = { ...guessReading(guess, column.header), rank: 9000, isByValue: true }
    }
  }
}

/** "Phone 1 - Label" is named like a phone, and holds none. "Consent Phone" is named like a flag, and may hold phones. */
export function correctGuesses(columns: ColumnReading[]): void {
  for (const column of columns) {
    const { guess, target, isSure } = column.reading ?? UNKNOWN
    const given = column.sample.filter(isGiven)
    if (!guess || given.length === 0) continue
    if (column.sample.every((cell) => cell === '' || isPhoneAfterAll(guess, column.header, cell)))
      column.reading = guessReading('other_phone', column.header)
    if (target === 'custom' || target === 'do_not_call') continue
    // Its values may still say "do not call".
    if (!given.some((cell) => fitsGuess({ guess, isSure }, cell)))
      column.reading = guess === 'region' ? guessReading('status', column.header) : UNKNOWN
  }
}

/** The columns that nothing explains, and that mostly hold a name or a place for rows that lack one. */
export function unreadColumns(columns: ColumnReading[]): { field: UnreadField; header: string }[] {
  const kinds = [
    { field: 'first_name', targets: NAME_TARGETS, test: isUnreadName },
    { field: 'region', targets: ['region', 'postal_code'], test: unreadPlace },
  ] as const
  return kinds.flatMap(({ field, targets, test }) => {
    const named = columnsReadAs(targets, columns)
    return columns.filter(isUnexplained).flatMap(({ header, sample }) => {
      const lacking = sample.filter((_, row) => !named.some((column) => column.sample[row]))
      // People's names differ, which those of products or salespeople do not.
      const isVaried = field === 'region' || 2 * new Set(lacking).size > lacking.length
      return isVaried && mostlyAre((cell) => !!test([header, cell]), lacking) ? { field, header } : []
    })
  })
}

const isShownAsGuess = (reading: Reading | null) =>
  !!reading?.guess && !reading.isSure && reading.target !== 'custom'

/** What an import's answer says of the columns. */
export function describe(columns: ColumnReading[]): { columns: Column[]; warnings: FieldNote[] } {
  const guessed = columns.filter(({ reading }) => isShownAsGuess(reading))
  const shown = guessed.map(
    ({ header, reading }) => `${quote(header)} as ${reading?.target.replace('other_', '')}`,
  )
  return {
    columns: columns.map(({ header, reading }) => ({
      header,
      field: reading?.target ?? null,
      ...(isShownAsGuess(reading) && { guessed: true }),
    })),
    warnings:
      guessed.length > 0
        ? [note('file', 'guessed', `read ${shown.slice(0, 20).join(', ')}; a field_map can overrule that`)]
        : [],
  }
}
