// Finds the numbers to list in a row of a do-not-call file. Missing one costs more than listing one too many.
import { quote } from '#domain/base/problem.js'
import { isPhoneIn, isUnexplained, mostlyAre, type ColumnReading } from '#domain/intake/imports/readings.js'
import { linkedValue, plainCell } from '#domain/intake/imports/rows.js'
import { PHONE_TARGETS, guessReading, isMapped, type ReadName } from '#domain/intake/map/field-names.js'
import { isOptOut } from '#domain/intake/map/guesses.js'
import { namesAPhone } from '#domain/intake/map/words.js'
import type { Row } from '#domain/sheets/sheet.js'
import { fold } from '#domain/values/fold.js'
import { countryOfCallingCode, isPhone, readPhone, type PhoneReading } from '#domain/values/phone.js'
import { findCountry } from '#domain/values/places/countries.js'
import { isPlaceholder, readBoolean } from '#domain/values/text.js'

const NAMES_A_REASON = /reason|(^|[^a-z])(why|motivo|razon|raison|motif|grund|reden)($|[^a-z])/

/** In such a file every phone column counts, even a spouse's number or a second mobile. */
export const withEveryPhone =
  (read: ReadName): ReadName =>
  (name) => {
    const reading = read(name)
    return reading.target === 'custom' && !isMapped(reading) && name.length < 200 && namesAPhone(name)
      ? guessReading('other_phone', name)
      : reading
  }

/**
 * Treats every column of phone numbers as one to list, whatever it is called: "Do Not Call" and "Notes" can be such
 * columns too.
 */
export function findNumbers(columns: ColumnReading[], country: string): void {
  const areas = columns.find(
    ({ reading, header }) => reading?.target === 'area_code' || /^(area|npa)$/i.test(header),
  )
  if (areas && !(areas.reading && isMapped(areas.reading)))
    areas.reading = guessReading('area_code', areas.header)
  for (const column of columns) {
    const { reading, sample, header } = column
    const mayHoldNumbers = isUnexplained(column) || (reading?.target === 'do_not_call' && !isMapped(reading))
    const whole = sample.map((cell, row) =>
      /^\d{3}-?\d{4}$/.test(cell) ? `${areas?.sample[row] ?? ''}${cell}` : cell,
    )
    if (mayHoldNumbers && mostlyAre(isPhoneIn(country), whole))
      column.reading = guessReading('other_phone', header)
  }
}

/** The column that says why each number is listed: one that is mapped to `notes`, or else one that is named for that. */
export function reasonColumn(columns: ColumnReading[]): number {
  const mapped = columns.findIndex(({ reading }) => reading?.target === 'notes' && isMapped(reading))
  const isNamed = ({ header, reading }: ColumnReading) =>
    reading &&
    !isMapped(reading) &&
    !PHONE_TARGETS.includes(reading.target) &&
    NAMES_A_REASON.test(fold(header))
  return mapped >= 0 ? mapped : columns.findIndex(isNamed)
}

function readAll(text: string, country: string, areaCode = ''): PhoneReading[] {
  const alone = readPhone(text, country)
  const joined = !isPhone(alone) && areaCode ? readPhone(`${areaCode} ${text}`, country) : alone
  const phone = isPhone(joined) ? joined : alone
  return [phone, ...(isPhone(phone) ? (phone.others ?? []) : []).map((other) => readPhone(other, country))]
}

/** A line of the US registry's change list at fixed widths: the number, a time, and A or D. */
const FIXED_WIDTH_CHANGE = /^(\d{3} ?\d{7}) *\d{4}-?\d\d-?\d\d[\dT :.Z-]*([AD])$/

export const cellsOf = ({ cells }: Row): string[] =>
  (cells.length === 1 && FIXED_WIDTH_CHANGE.exec(cells[0]?.trim() ?? '')?.slice(1)) || cells.map(plainCell)

/** Without a header, every cell that is a number counts. The US registry splits each one after its area code. */
export function bareNumbers(row: Row, country: string): PhoneReading[] {
  const filled = cellsOf(row).filter(Boolean)
  const areaBefore = (at: number) =>
    /^\(?\d{2,5}\)?$/.test(filled[at - 1] ?? '') && /^[\d -]{5,9}$/.test(filled[at] ?? '')
      ? filled[at - 1]
      : ''
  const phones = filled
    .flatMap((cell, at) => (/^\d{4}-\d\d-\d\d/.test(cell) ? [] : readAll(cell, country, areaBefore(at))))
    .filter(isPhone)
  return phones.length > 0 ? phones : readAll(filled.join(' '), country)
}

export function namedNumbers(row: Row, columns: ColumnReading[], home: string): PhoneReading[] {
  const cells = cellsOf(row)
  const cellFor = (target: string) =>
    cells[columns.findIndex(({ reading }) => reading?.target === target)] ?? ''
  const name = cellFor('country')
  const country =
    countryOfCallingCode(cellFor('phone_code') || name, home) ??
    (isPlaceholder(name) && name !== 'NO' ? undefined : findCountry(name)) ??
    home
  const phones = cells.flatMap((cell, at) => {
    const reading = columns[at]?.reading
    const text = linkedValue(cell, row.links?.get(at), reading?.target) ?? cell
    // A row whose cells are shifted can have its number beyond the header's last column.
    if (reading === undefined) return readAll(text, country).filter(isPhone)
    if (!reading || !PHONE_TARGETS.includes(reading.target) || !text || isPlaceholder(text)) return []
    return reading.guess && !/\d.*\d.*\d/.test(text.slice(0, 100))
      ? []
      : readAll(text, country, cellFor('area_code'))
  })
  return phones.length > 0 ? phones : [{ error: 'is missing' }]
}

/** A column that says which rows are meant. */
export interface Selection {
  /** Called for every row, before `takes` is called for any. */
  inspect?(cells: string[]): void
  takes(cells: string[]): boolean
  /** Describes the selection, for the import's warning. */
  rule: string
}

/** A CRM's export with a Yes or a No for each person, or a change list with an A or a D. */
export function selectionOf(
  columns: ColumnReading[],
  sample: string[][],
  hasHeader: boolean,
): Selection | undefined {
  // Someone on a list of opt-outs may well have given consent before.
  const isPastConsent = (header: string, guess?: string) => guess === 'may_call' && /tcpa/i.test(header)
  const flags = columns.flatMap(({ reading, header }, at) =>
    reading?.target === 'do_not_call' && !isPastConsent(header, reading.guess)
      ? [{ at, header, meaning: reading.guess ?? 'do_not_call' }]
      : [],
  )
  if (flags.length > 0) {
    // A column that never says yes or no, such as the date of opting out, is not used to select rows.
    let isUsed = false
    return {
      inspect: (cells) =>
        void (isUsed ||= flags.some(({ at }) => readBoolean(cells[at] ?? '') !== undefined)),
      takes: (cells) => !isUsed || flags.some(({ at, meaning }) => isOptOut(meaning, cells[at] ?? '')),
      rule: `only those that ${flags.map(({ header }) => quote(header)).join(' or ')} marks as opted out are listed`,
    }
  }
  const isChange = (cell = '') => /^(a|d|add(ed)?|del(eted?)?|removed?)$/i.test(cell)
  const places = hasHeader
    ? columns.flatMap(({ header }, at) =>
        /action|change|add|op|type|flag|status|indicator|^a.?d$/i.test(header) ? [at] : [],
      )
    : [-1]
  const place = places.find((at) => sample.length > 0 && sample.every((cells) => isChange(cells.at(at))))
  if (place === undefined) return undefined
  return {
    takes: (cells) => !(isChange(cells.at(place)) && /^[dr]/i.test(cells.at(place) ?? '')),
    rule: 'this is a change list, so only additions (A) are listed, and nothing is removed',
  }
}
