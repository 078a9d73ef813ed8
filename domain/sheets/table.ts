import type { FileHandle } from 'node:fs/promises'
import { note, Problem, quote, type FieldNote } from '#domain/base/problem.js'
import { squash } from '#domain/values/fold.js'
import { strayQuote } from './csv.js'
import { DoubtTally, type Shape } from './doubts.js'
import { openSheets, type SheetOptions } from './formats.js'
import { isData, namedHeader, unnamedHeader, widthOf, type HeaderSearch } from './header.js'
import { FILE_LIMITS, isContact, MAX_COLUMNS, unreadable, type Row, type Sheet } from './sheet.js'

export interface FileOptions extends SheetOptions {
  /** The name of a workbook's sheet. */
  sheet?: string
}

/** A sheet, and the row of it that names the columns, if one does. */
export interface Table {
  sheet: Sheet
  header?: Row
  /** The header has names that are known. */
  isNamed: boolean
  /** Rows above the header that hold a phone or an e-mail. */
  dataAbove: Row[]
}

function toTable(sheet: Sheet, named: Row | undefined, country: string): Table {
  const header = named ?? unnamedHeader(sheet, country)
  if ((header?.cells.findLastIndex((cell) => cell.trim()) ?? 0) >= MAX_COLUMNS)
    throw unreadable('The file has more than 1,000 columns.')
  header?.cells.splice(MAX_COLUMNS)
  const dataAbove = sheet.head.filter(
    ({ number, cells }) => number < (header?.number ?? 0) && cells.some(isContact),
  )
  return { sheet, header, isNamed: named !== undefined, dataAbove }
}

/** Opens a file and finds its tables' headers. Only a workbook has more than one, and those with known names come first. */
export async function openTables(
  file: FileHandle,
  options: FileOptions,
  search: Omit<HeaderSearch, 'country'>,
): Promise<[Table, ...Table[]]> {
  const { country, sheet: wanted } = options
  const all = await openSheets(file, options)
  const sheets = all.filter(({ name }) => name === undefined || name === (wanted ?? name))
  if (sheets.length === 0) {
    throw unreadable(
      `There is no such sheet. The workbook's are ${all.map(({ name = '' }) => quote(name)).join(', ') || 'hidden'}.`,
    )
  }
  const isText = sheets[0]?.delimiter !== undefined
  const found = sheets
    .filter(({ head }) => isText || head.length > 0)
    .map((sheet) => ({
      sheet,
      ...namedHeader(sheet, { ...search, country }),
      data: sheet.head.filter((row) => isData(row, country)).length,
    }))
    // A text file's "sheets" are rival readings of it. A workbook's are in their author's order.
    .sort((a, b) =>
      isText
        ? b.score - a.score || b.data - a.data || widthOf(b.sheet) - widthOf(a.sheet)
        : Math.sign(b.score) - Math.sign(a.score) || (a.score ? 0 : Math.sign(b.data) - Math.sign(a.data)),
    )
  const [first, ...others] = found
    .slice(0, isText ? 1 : undefined)
    .map(({ sheet, header }) => toTable(sheet, header, country))
  if (!first) throw unreadable('The file is empty.')
  return [first, ...others]
}

/** Some of the rows under the header. */
export const sampleOf = ({ sheet, header }: Table): Row[] =>
  sheet.head.filter(({ number }) => number > (header?.number ?? 0))

export function shapeOf({ sheet, header }: Table): Shape {
  const named = (header?.cells.findLastIndex((cell) => cell.trim()) ?? -1) + 1
  return { delimiter: sheet.delimiter, named, width: header?.cells.length ?? 0 }
}

/** The rows under the header, less the copies of it that paged reports and joined files hold. */
export async function* dataRows({ sheet, header }: Table): AsyncGenerator<Row[]> {
  const names = header?.cells.map(squash) ?? []
  const first = names.findIndex(Boolean)
  const sameLength = (cells: string[]) => cells[first]?.trim().length === header?.cells[first]?.trim().length
  const repeatsHeader = (cells: string[]) =>
    first >= 0 && sameLength(cells) && names.every((name, column) => squash(cells[column] ?? '') === name)
  for await (const rows of sheet.rows()) {
    yield rows.filter(({ number, cells }) => number > (header?.number ?? 0) && !repeatsHeader(cells))
  }
}

/**
 * Reads the table through, so that a file that is broken or too long stores nothing. Counts its rows, sums their doubts
 * up, and shows each to `inspect`.
 */
export async function checkTable(
  table: Table,
  inspect?: (row: Row) => void,
): Promise<{ total: number; warnings: FieldNote[] }> {
  const shape = shapeOf(table)
  const { delimiter, width } = shape
  const doubts = new DoubtTally(shape)
  let total = 0
  for await (const rows of dataRows(table)) {
    if ((total += rows.length) > FILE_LIMITS.rows) {
      throw new Problem('too_large', 'The file has more than 500,000 rows. Split it. Nothing was imported.')
    }
    for (const row of rows) {
      if (delimiter && strayQuote(row, delimiter, width || 1) === 'certain') {
        throw unreadable(
          `Row ${row.number} has a stray quote (") that runs into the rows below. Nothing was imported.`,
        )
      }
      doubts.add(row)
      inspect?.(row)
    }
  }
  const above = table.dataAbove.map(({ number }) =>
    note('file', 'skipped', `row ${number} holds a phone or an e-mail, but is above the header`),
  )
  return { total, warnings: [...table.sheet.warnings, ...above, ...doubts.warnings()] }
}
