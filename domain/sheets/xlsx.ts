import type { FileHandle } from 'node:fs/promises'
import { posix } from 'node:path'
import {
  FILE_LIMITS,
  HEAD_ROWS,
  isBlank,
  MAX_ROW_CHARACTERS,
  unreadable,
  type Row,
  type Sheet,
} from './sheet.js'
import { fileTooLarge } from './spool.js'
import { columnOf, formatCode, numberText, unescapeText, type DateSystem } from './xlsx-cells.js'
import { XlsxPackage, type XmlListener } from './xlsx-package.js'

const WORKBOOK = 'xl/workbook.xml'
const MAX_SHEETS = 50
// Excel's own limits.
const MAX_FORMAT_LENGTH = 255
const MAX_STYLES = 65_490
// A lead has room for a few hundred values. Cells further right are kept, in order, without their gaps.
const MAX_COLUMN_GAP = 1000

interface Workbook {
  parts: XlsxPackage
  strings: string[]
  /** By style index. */
  formats: string[]
  dates: DateSystem
}

/** Collects the text of <t> and <v> elements, leaving out the phonetic guides of East Asian text. */
class TextCollector {
  private text = ''
  private inText = false
  private inGuide = false

  mark(element: string, entering: boolean): void {
    if (element === 'rPh') this.inGuide = entering
    if (element === 't' || element === 'v') this.inText = entering
  }

  add(piece: string): void {
    if (this.inText && !this.inGuide) this.text += piece
  }

  take(): string {
    const text = unescapeText(this.text)
    this.text = ''
    return text
  }
}

async function readStrings(parts: XlsxPackage): Promise<string[]> {
  const strings: string[] = []
  const collector = new TextCollector()
  await parts.read('xl/sharedStrings.xml', {
    open: (name) => collector.mark(name, true),
    text: (text) => collector.add(text),
    close: (name) => (name === 'si' ? strings.push(collector.take()) : collector.mark(name, false)),
  })
  return strings
}

async function readFormats(parts: XlsxPackage): Promise<string[]> {
  const custom = new Map<string, string>()
  const formats: string[] = []
  let inCellStyles = false
  await parts.read('xl/styles.xml', {
    open(name, { numFmtId = '0', formatCode: code = '' }) {
      if (name === 'numFmt') custom.set(numFmtId, code.slice(0, MAX_FORMAT_LENGTH))
      if (name === 'cellXfs') inCellStyles = true
      if (name === 'xf' && inCellStyles && formats.length < MAX_STYLES)
        formats.push(formatCode(numFmtId, custom))
    },
    close: (name) => void (inCellStyles &&= name !== 'cellXfs'),
  })
  return formats
}

function cellText({ t: type, s: style }: Record<string, string>, raw: string, book: Workbook): string {
  if (type === 's') return raw === '' ? '' : (book.strings[Number(raw)] ?? '')
  if (type === 'b') return raw === '1' ? 'TRUE' : 'FALSE'
  return type && type !== 'n' ? raw : numberText(raw, book.formats[Number(style ?? 0)] ?? '', book.dates)
}

async function* rowsOf(book: Workbook, path: string): AsyncGenerator<Row[]> {
  const rows: Row[] = []
  const collector = new TextCollector()
  let row: Row = { number: 0, cells: [] }
  let cell: Record<string, string> = {}
  let [column, rowCharacters, sheetCharacters] = [-1, 0, 0]
  const listener: XmlListener = {
    open(name, attributes) {
      if (name === 'row') [row, column] = [{ number: Number(attributes.r) || row.number + 1, cells: [] }, -1]
      else if (name === 'c') [cell, column] = [attributes, attributes.r ? columnOf(attributes.r) : column + 1]
      else collector.mark(name, true)
    },
    text: (text) => collector.add(text),
    close(name) {
      if (name === 'row') rowCharacters = 0
      if (name === 'row' && !isBlank(row.cells)) rows.push(row)
      if (name !== 'c') return collector.mark(name, false)
      const text = cellText(cell, collector.take(), book)
      if (text === '') return
      // One shared string can stand in any number of cells, so the sizes in the archive do not bound these.
      if ((sheetCharacters += text.length) > FILE_LIMITS.bytes)
        throw fileTooLarge('The workbook unpacks to more than')
      if ((rowCharacters += text.length + 1) > MAX_ROW_CHARACTERS)
        throw unreadable(`Row ${row.number} is over 1 MiB long. Nothing was imported.`)
      while (row.cells.length < Math.min(column, MAX_COLUMN_GAP)) row.cells.push('')
      row.cells.push(text)
    },
  }
  const pieces = book.parts.stream(path, listener)
  try {
    while (!(await pieces.next()).done) yield rows.splice(0)
  } finally {
    await pieces.return(undefined)
  }
}

async function headOf(rows: AsyncIterable<Row[]>): Promise<Row[]> {
  const head: Row[] = []
  for await (const some of rows) if (head.push(...some) >= HEAD_ROWS) break
  return head.slice(0, HEAD_ROWS)
}

/** The visible sheets of a workbook, in its order. */
export async function openXlsx(file: FileHandle): Promise<Sheet[]> {
  const parts = await XlsxPackage.open(file)
  if (!parts.has(WORKBOOK)) throw unreadable('This zip file is not an xlsx workbook. Save it as xlsx or CSV.')

  const paths = new Map<string, string>()
  await parts.read('xl/_rels/workbook.xml.rels', {
    open: (_name, { Id, Target }) =>
      void (Id && Target && paths.set(Id, posix.resolve('/xl', Target).slice(1))),
  })
  const book: Workbook = {
    parts,
    strings: await readStrings(parts),
    formats: await readFormats(parts),
    dates: 1900,
  }
  const listed: { name?: string; path: string }[] = []
  await parts.read(WORKBOOK, {
    open(name, attributes) {
      if (name === 'workbookPr' && /^(1|true)$/.test(attributes.date1904 ?? '')) book.dates = 1904
      if (name !== 'sheet' || /hidden/i.test(attributes.state ?? '')) return
      const relation = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1]
      listed.push({ name: attributes.name, path: paths.get(relation ?? '') ?? '' })
    },
  })

  const sheets: Sheet[] = []
  for (const { name, path } of listed.slice(0, MAX_SHEETS)) {
    const rows = () => rowsOf(book, path)
    sheets.push({ name, rows, head: await headOf(rows()), warnings: [] })
  }
  return sheets
}
