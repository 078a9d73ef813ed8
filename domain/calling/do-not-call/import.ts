import type { FileHandle } from 'node:fs/promises'
import type { Actor } from '#domain/access/actor.js'
import { note, type FieldNote } from '#domain/base/problem.js'
import type { Totals } from '#domain/intake/imports/import.js'
import { nameReader } from '#domain/intake/map/field-names.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import type { Row } from '#domain/sheets/sheet.js'
import { checkTable, dataRows, openTable, type FileOptions } from '#domain/sheets/table.js'
import { countryOfCallingCode, isPhone, readPhone, type PhoneReading } from '#domain/values/phone.js'
import { findCountry } from '#domain/values/places/countries.js'
import { isPlaceholder } from '#domain/values/text.js'
import { listNumbers } from './list.js'

const PHONE_TARGETS = ['phone', 'other_phone', 'alt_phone']
const ROWS_PER_WRITE = 1000
const ROWS_LISTED = 10_000

export interface ListImport extends Totals {
  rows: { row: number; outcome: 'invalid'; errors: FieldNote[] }[]
}

function readAll(text: string, country: string): PhoneReading[] {
  const phone = readPhone(text.trim(), country)
  return [phone, ...(isPhone(phone) ? (phone.others ?? []) : []).map((other) => readPhone(other, country))]
}

/** Without a header, whichever cells are numbers count. The US registry splits each one after its area code. */
function readBareRow(cells: string[], country: string): PhoneReading[] {
  const filled = cells.filter((cell) => cell.trim() !== '')
  const phones = filled.flatMap((cell) => readAll(cell, country)).filter(isPhone)
  return phones.length > 0 ? phones : readAll(filled.join(' '), country)
}

/** Adds the numbers in a file: a table with phone columns, or a bare list. The totals count rows. */
export async function importDoNotCall(
  writer: Writer,
  actor: Actor,
  file: FileHandle,
  options: FileOptions,
): Promise<ListImport> {
  const read = nameReader()
  const table = await openTable(file, options, read, PHONE_TARGETS)
  // A number that is left off the list costs more than one too many, so every cell is read after all.
  if (table.hasDataAboveHeader) table.header = undefined
  await checkTable(table)
  const targets = table.header?.cells.map((cell) => read(cell.trim()).target)

  function readRow({ cells }: Row): PhoneReading[] {
    if (!targets) return readBareRow(cells, options.country)
    const [code = '', name = ''] = [cells[targets.indexOf('phone_code')], cells[targets.indexOf('country')]]
    const country =
      countryOfCallingCode(code || name, options.country) ??
      (isPlaceholder(name) && name !== 'NO' ? undefined : findCountry(name)) ??
      options.country
    const given = cells.filter(
      (cell, at) => PHONE_TARGETS.includes(targets[at] ?? '') && cell.trim() && !isPlaceholder(cell),
    )
    return given.length > 0 ? given.flatMap((cell) => readAll(cell, country)) : [{ error: 'is missing' }]
  }
  const isCaption = ({ number, cells }: Row) =>
    !targets && number === table.sheet.head[0]?.number && !/\d{3}/.test(cells.join())

  const result: ListImport = { accepted: 0, duplicates: 0, rejected: 0, rows: [] }
  const unwritten: { row: number; phones: PhoneReading[] }[] = []

  async function write(readRows: typeof unwritten): Promise<void> {
    const numbers = readRows.flatMap(({ phones }) => phones.filter(isPhone).map(({ number }) => number))
    const added = numbers.length > 0 ? await listNumbers(writer, actor, numbers, null) : new Set()
    for (const { row, phones } of readRows) {
      const isNew = phones.filter((phone) => isPhone(phone) && added.delete(phone.number)).length > 0
      const errors = phones.flatMap((phone) => (isPhone(phone) ? [] : note('phone', 'invalid', phone.error)))
      result[errors.length > 0 ? 'rejected' : isNew ? 'accepted' : 'duplicates']++
      if (errors.length > 0 && result.rows.length < ROWS_LISTED)
        result.rows.push({ row, outcome: 'invalid', errors })
    }
  }

  for await (const rows of dataRows(table)) {
    for (const row of rows) if (!isCaption(row)) unwritten.push({ row: row.number, phones: readRow(row) })
    if (unwritten.length >= ROWS_PER_WRITE) await write(unwritten.splice(0))
  }
  await write(unwritten)
  return result
}
