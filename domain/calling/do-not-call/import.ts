import type { FileHandle } from 'node:fs/promises'
import type { Db } from '#db/connection.js'
import { can, type Actor } from '#domain/access/actor.js'
import { note, quote, type FieldNote } from '#domain/base/problem.js'
import type { ImportOptions } from '#domain/intake/imports/import.js'
import type { Totals } from '#domain/intake/books/imports.js'
import { correctGuesses, describe, readColumns } from '#domain/intake/imports/readings.js'
import { PHONE_TARGETS, checkedMap, nameReader, type ReadName } from '#domain/intake/map/field-names.js'
import { scrub } from '#domain/intake/map/scrub.js'
import type { Column } from '#domain/leads/schema.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { entriesOf, listNumbers, MAX_REASON } from '#domain/opt-outs/list.js'
import type { Row } from '#domain/sheets/sheet.js'
import { checkTable, dataRows, openTables, sampleOf, type Table } from '#domain/sheets/table.js'
import { isPhone, type PhoneReading } from '#domain/values/phone.js'
import {
  bareNumbers,
  cellsOf,
  findNumbers,
  namedNumbers,
  reasonColumn,
  selectionOf,
  withEveryPhone,
} from './numbers.js'

const ROWS_PER_WRITE = 1000
const ROWS_LISTED = 10_000

export interface ListImport extends Totals {
  skipped: number
  added: number
  columns: Column[]
  warnings: FieldNote[]
  rows: { sheet?: string; row: number; outcome: 'invalid'; errors: FieldNote[] }[]
}

type Listed = Parameters<typeof listNumbers>[2][number]

/** How one sheet is read. */
function planFor(found: Table, read: ReadName, country: string) {
  // Numbers above the header would be left out, so in that case the sheet is read as if it had no header.
  const table = found.dataAbove.length > 0 ? { ...found, header: undefined, dataAbove: [] } : found
  const columns = readColumns(table, read)
  correctGuesses(columns)
  findNumbers(columns, country)
  const phones = columns.flatMap(({ reading }) =>
    reading && PHONE_TARGETS.includes(reading.target) ? reading : [],
  )
  const isByColumn = table.header ? phones.length > 0 : phones.some(({ guess }) => !guess)
  const isCaption = ({ number, cells }: Row) =>
    !table.header && number === table.sheet.head[0]?.number && !/\d{3}/.test(cells.join())
  const sample = sampleOf(table).filter((row) => !isCaption(row))
  const numbersIn = (row: Row) =>
    isByColumn ? namedNumbers(row, columns, country) : bareNumbers(row, country)
  const reasonAt = reasonColumn(columns)
  const described = table.header || isByColumn ? describe(columns) : { columns: [], warnings: [] }
  // Of the columns that a lead file would read as notes, only the reason is kept here.
  for (const [at, column] of described.columns.entries())
    if (at === reasonAt || column.field === 'notes') column.field = at === reasonAt ? 'notes' : 'custom'
  return {
    table,
    isCaption,
    numbersIn,
    reasonIn: (row: Row) => (scrub(cellsOf(row)[reasonAt]?.slice(0, MAX_REASON) ?? '', []) as string) || null,
    described,
    selection: selectionOf(columns, sample.map(cellsOf), table.header !== undefined),
    hasNumbers: table.isNamed || sample.some((row) => numbersIn(row).some(isPhone)),
  }
}

/** Returns the numbers that listing would add. A dry run leaves no trace, so it reads the list only if the caller may. */
function dryRunListing(db: Db, actor: Actor): (entries: Listed[]) => Promise<Set<string>> {
  const seen = new Set<string>()
  return async (entries) => {
    const numbers = entries.map(({ phone }) => phone)
    const listed = can(actor, 'dnc:read') ? await entriesOf(db, numbers) : []
    for (const { phone } of listed) seen.add(phone)
    return new Set(numbers.filter((number) => seen.size < seen.add(number).size))
  }
}

/** Adds the numbers in every sheet of a file: tables with phone columns, or bare lists. The totals count rows. */
export async function importDoNotCall(
  db: Db,
  writer: Writer,
  actor: Actor,
  file: FileHandle,
  options: ImportOptions & { country: string },
): Promise<ListImport> {
  const read = withEveryPhone(nameReader(checkedMap(options.fieldMap)))
  const tables = await openTables(
    file,
    { ...options, withHiddenSheets: true },
    { read, wanted: PHONE_TARGETS },
  )
  const plans = tables.map((table) => planFor(table, read, options.country))
  const result: ListImport = {
    accepted: 0,
    duplicates: 0,
    rejected: 0,
    skipped: 0,
    added: 0,
    columns: [],
    warnings: [],
    rows: [],
  }
  function warn(warnings: FieldNote[], { sheet }: Table): void {
    const where = (warning: FieldNote) =>
      plans.length > 1 && !sheet.warnings.includes(warning) ? ` (sheet ${quote(sheet.name ?? '')})` : ''
    const fresh = warnings.map((warning) => ({ ...warning, message: warning.message + where(warning) }))
    result.warnings.push(
      ...fresh.filter(({ message }) => !result.warnings.some((known) => known.message === message)),
    )
  }
  const chosen = plans.filter(({ hasNumbers }) => hasNumbers || plans.length === 1)
  for (const plan of plans) {
    const { table, described, selection } = plan
    if (!chosen.includes(plan)) {
      warn([note('file', 'skipped', 'found no numbers in the first rows, and read no further')], table)
      continue
    }
    const { warnings } = await checkTable(table, (row) => selection?.inspect?.(cellsOf(row)))
    warn([...warnings, ...described.warnings], table)
    const isNew = ({ header }: Column) => !result.columns.some((known) => known.header === header)
    result.columns.push(...described.columns.filter(isNew))
  }

  const list = options.dryRun
    ? dryRunListing(db, actor)
    : (entries: Listed[]) => listNumbers(writer, actor, entries)
  async function write(
    rows: { row: number; phones: PhoneReading[]; reason: string | null }[],
    sheet?: string,
  ): Promise<void> {
    const numbers = rows.flatMap(({ phones, reason }) =>
      phones.filter(isPhone).map(({ number }) => ({ phone: number, reason })),
    )
    const added = numbers.length > 0 ? await list(numbers) : new Set()
    result.added += added.size
    for (const { row, phones } of rows) {
      const isNew = phones.filter((phone) => isPhone(phone) && added.delete(phone.number)).length > 0
      const errors = phones.flatMap((phone) => (isPhone(phone) ? [] : note('phone', 'invalid', phone.error)))
      result[errors.length > 0 ? 'rejected' : isNew ? 'accepted' : 'duplicates']++
      if (errors.length > 0 && result.rows.length < ROWS_LISTED)
        result.rows.push({ sheet, row, outcome: 'invalid', errors })
    }
  }

  for (const { table, isCaption, numbersIn, reasonIn, selection } of chosen) {
    const unwritten: Parameters<typeof write>[0] = []
    const sheet = plans.length > 1 ? table.sheet.name : undefined
    const skippedBefore = result.skipped
    for await (const rows of dataRows(table)) {
      for (const row of rows.filter((one) => !isCaption(one))) {
        if (selection?.takes(cellsOf(row)) === false) result.skipped++
        else unwritten.push({ row: row.number, phones: numbersIn(row), reason: reasonIn(row) })
      }
      if (unwritten.length >= ROWS_PER_WRITE) await write(unwritten.splice(0), sheet)
    }
    await write(unwritten, sheet)
    const skipped = result.skipped - skippedBefore
    if (skipped > 0)
      warn(
        [
          note(
            'file',
            'skipped',
            `${skipped} of the rows ${skipped > 1 ? 'were' : 'was'} left out: ${selection?.rule}`,
          ),
        ],
        table,
      )
  }
  return result
}
