import type { FileHandle } from 'node:fs/promises'
import { note, Problem, quote, type FieldNote } from '#domain/base/problem.js'
import { squash } from '#domain/values/fold.js'
import { openCsv, strayQuote } from './csv.js'
import type { EncodingHints } from './encoding.js'
import { FILE_LIMITS, isContact, unreadable, type Row, type Sheet } from './sheet.js'
import { fileTooLarge, headOf } from './spool.js'

const HEAD_BYTES = 128 * 1024
const MAX_COLUMNS = 1000

const OTHER_FORMATS: [hex: string, what: string][] = [
  ['d0cf11e0', 'an old .xls workbook, or one with a password'],
  ['25504446', 'a PDF'],
  ['1f8b', 'compressed with gzip'],
]

/** Tells what a header means. `custom` is for one that means nothing known. */
type ReadName = (name: string) => { target: string }

export interface FileOptions extends EncodingHints {
  /** The name of a workbook's sheet. By default, the first that has a header. */
  sheet?: string
}

/** A sheet, and the row of it that names the columns. */
export interface Table {
  sheet: Sheet
  header?: Row
  hasDataAboveHeader: boolean
  warnings: FieldNote[]
}

async function openSheets(file: FileHandle, options: FileOptions): Promise<Sheet[]> {
  if ((await file.stat()).size > FILE_LIMITS.bytes) throw fileTooLarge()
  const head = await headOf(file, HEAD_BYTES)
  const start = head.subarray(0, 4).toString('hex')
  const other = OTHER_FORMATS.find(([mark]) => start.startsWith(mark))
  if (other) throw unreadable(`The file is ${other[1]}. Save it as xlsx or CSV.`)
  if (start !== '504b0304') return openCsv(file, head, options)

  // Loaded when needed, as many instances never see a workbook.
  const { openXlsx } = await import('./xlsx.js')
  const sheets = await openXlsx(file)
  const chosen = sheets.filter(({ name }) => name === (options.sheet ?? name))
  if (chosen.length > 0) return chosen
  throw unreadable(
    `There is no such sheet. The workbook's are ${sheets.map(({ name = '' }) => quote(name)).join(', ') || 'hidden'}.`,
  )
}

/** The row with the most known names, of those that name one of the wanted columns. Titles come before it. */
function findHeader({ head }: Sheet, read: ReadName, wanted: string[]): { header?: Row; score: number } {
  let best: { header?: Row; score: number } = { score: 0 }
  for (const row of head) {
    // A letterhead says "Phone:", and among the data a source may be "email". Both have a contact beside it.
    if (row.cells.some(isContact)) continue
    const targets = row.cells.slice(0, MAX_COLUMNS).map((cell) => read(cell.trim()).target)
    const score = targets.filter((target) => target !== 'custom').length
    if (score > best.score && targets.some((target) => wanted.includes(target))) best = { header: row, score }
  }
  return best
}

const widthOf = ({ head }: Sheet) => Math.max(0, ...head.map(({ cells }) => cells.length))

/** Opens a CSV, TSV or xlsx file, whichever its bytes say it is, and finds its header. */
export async function openTable(
  file: FileHandle,
  options: FileOptions,
  read: ReadName,
  wanted: string[],
): Promise<Table> {
  const sheets = await openSheets(file, options)
  const found = sheets.map((sheet) => ({ sheet, ...findHeader(sheet, read, wanted) }))
  const isText = sheets[0]?.delimiter !== undefined
  // A text file's "sheets" are rival readings of it. A workbook's are in their author's order.
  const [best, ...others] = found.sort((a, b) =>
    isText
      ? b.score - a.score || widthOf(b.sheet) - widthOf(a.sheet)
      : Math.sign(b.score) - Math.sign(a.score),
  )
  if (!best || (!isText && best.sheet.head.length === 0) || (await file.stat()).size === 0) {
    throw unreadable('The file is empty.')
  }
  const skipped = isText ? [] : others.filter(({ header }) => header).map(({ sheet }) => sheet.name ?? '')
  const warnings = skipped.map((name) =>
    note('file', 'skipped', `the sheet ${quote(name)} was not read; set sheet to import it`),
  )
  const { sheet, header } = best
  if ((header?.cells.findLastIndex((cell) => cell.trim()) ?? 0) >= MAX_COLUMNS)
    throw unreadable('The file has more than 1,000 columns.')
  header?.cells.splice(MAX_COLUMNS)
  const above = sheet.head.filter(
    ({ number, cells }) => number < (header?.number ?? 0) && cells.some(isContact),
  )
  warnings.push(
    ...above.map(({ number }) =>
      note('file', 'skipped', `row ${number} holds a phone or an e-mail, but is above the header`),
    ),
  )
  return { sheet, header, hasDataAboveHeader: above.length > 0, warnings: [...sheet.warnings, ...warnings] }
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

/** Reads the table through and counts its rows, so that a file that is broken or too long stores nothing. */
export async function checkTable(table: Table): Promise<number> {
  const { delimiter } = table.sheet
  let count = 0
  for await (const rows of dataRows(table)) {
    if ((count += rows.length) > FILE_LIMITS.rows) {
      throw new Problem('too_large', 'The file has more than 500,000 rows. Split it. Nothing was imported.')
    }
    const broken =
      delimiter &&
      rows.find((row) => strayQuote(row, delimiter, table.header?.cells.length ?? 1) === 'certain')
    if (broken) {
      throw unreadable(
        `Row ${broken.number} has a stray quote (") that runs into the rows below. Nothing was imported.`,
      )
    }
  }
  return count
}
