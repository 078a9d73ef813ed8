import type { FileHandle } from 'node:fs/promises'
import { posix } from 'node:path'
import { note, quote } from '#domain/base/problem.js'
import { unpacksTooFar, type Zip } from '../archives.js'
import { MergedCells } from '../merged-cells.js'
import {
  firstRows,
  isBlank,
  MAX_COLUMNS,
  MAX_ROW_CHARACTERS,
  unreadable,
  type Row,
  type Sheet,
} from '../sheet.js'
import { columnOf, formatCode, numberText, type DateSystem } from './cells.js'
import { readExtras, type Extras } from './extras.js'
import { readXml, relationId, relationsOf, streamXml, TextCollector, type XmlListener } from './parts.js'
import { sharedStrings } from './shared-strings.js'

const MAX_SHEETS = 50
// Excel's own limits.
const MAX_FORMAT_LENGTH = 255
const MAX_STYLES = 65_490

interface Workbook {
  zip: Zip
  stringAt: (index: number) => string
  /** By style index. */
  formats: string[]
  dates: DateSystem
}

const isTrue = (attribute?: string) => attribute === '1' || attribute === 'true'

async function readFormats(xml: AsyncIterable<Buffer>): Promise<string[]> {
  const custom = new Map<string, string>()
  const formats: string[] = []
  let inCellStyles = false
  await readXml(xml, {
    open(name, { numFmtId = '0', formatCode: code = '' }) {
      if (name === 'numFmt' && custom.size < MAX_STYLES)
        custom.set(numFmtId, code.slice(0, MAX_FORMAT_LENGTH))
      if (name === 'cellXfs') inCellStyles = true
      if (name === 'xf' && inCellStyles && formats.length < MAX_STYLES)
        formats.push(formatCode(numFmtId, custom))
    },
    close: (name) => void (inCellStyles &&= name !== 'cellXfs'),
  })
  return formats
}

function cellText({ t: type, s: style }: Record<string, string>, raw: string, book: Workbook): string {
  if (raw === '') return ''
  if (type === 's') return book.stringAt(Number(raw))
  if (type === 'b') return raw === '1' ? 'TRUE' : 'FALSE'
  return type && type !== 'n' ? raw : numberText(raw, book.formats[Number(style ?? 0)] ?? '', book.dates)
}

async function* rowsOf(book: Workbook, path: string, { merges, links }: Extras): AsyncGenerator<Row[]> {
  const rows: Row[] = []
  const collector = new TextCollector()
  const merged = new MergedCells(book.zip.allowance)
  let row: Row = { number: 0, cells: [] }
  let cell: Record<string, string> = {}
  let column = -1
  let rowCharacters = 0
  let sheetCharacters = 0

  function openRow({ r, hidden }: Record<string, string>): void {
    const number = Number(r) || row.number + 1
    row = { number, cells: [], isHidden: isTrue(hidden), links: links.get(number) }
    column = -1
    rowCharacters = 0
    for (const range of merges.get(number) ?? []) merged.add(number, range.column, range.lastRow)
  }

  function closeCell(): void {
    const { f: formula, v: value } = collector
    const [, link, label] = formula
      ? (/^HYPERLINK\("([^"]+)"(?:\s*[,;]\s*"([^"]*)")?/i.exec(formula) ?? [])
      : []
    if (link) row.links = new Map(row.links).set(column, link)
    const text = cellText(cell, collector.take(), book) || (label ?? link ?? '')
    // A formula whose result is empty text has been calculated, and says so by its type.
    if (formula !== undefined && text === '' && !(cell.t === 'str' && value === ''))
      row.hasUncalculated = true
    if (text === '') return
    // One shared string can stand in any number of cells, so the sizes in the archive do not bound these.
    if ((sheetCharacters += text.length) > book.zip.allowance) throw unpacksTooFar(book.zip.allowance)
    if ((rowCharacters += text.length + 1) > MAX_ROW_CHARACTERS)
      throw unreadable(`Row ${row.number} is over 1 MiB long. Nothing was imported.`)
    // A lead has room for a few hundred values. Cells further right are kept, in order, without their gaps.
    while (row.cells.length < Math.min(column, MAX_COLUMNS)) row.cells.push('')
    row.cells.push(text)
  }

  const listener: XmlListener = {
    open(name, attributes) {
      if (name === 'row') openRow(attributes)
      else if (name === 'c') {
        cell = attributes
        column = attributes.r ? columnOf(attributes.r) : column + 1
      } else collector.mark(name, true)
    },
    text: (text) => collector.add(text),
    close(name) {
      if (name === 'c') closeCell()
      else if (name !== 'row') collector.mark(name, false)
      else if (!isBlank(row.cells) || row.hasUncalculated) rows.push(merged.fill(row))
    },
  }
  const pieces = streamXml(book.zip.bytes(path), listener)
  try {
    while (!(await pieces.next()).done) yield rows.splice(0)
  } finally {
    await pieces.return(undefined)
  }
}

/** The sheets of a workbook, in its order. Its parts are found by their relations, and else where Excel puts them. */
export async function openXlsx(file: FileHandle, zip: Zip, withHidden = false): Promise<Sheet[]> {
  const main = [...(await relationsOf(zip, '')).values()].find(({ type }) => type === 'officeDocument')
  const path = main && zip.has(main.target) ? main.target : 'xl/workbook.xml'
  if (!zip.has(path)) throw unreadable('This zip file is not an xlsx workbook. Save it as xlsx or CSV.')
  const relations = await relationsOf(zip, path)
  const part = (kind: string) =>
    zip.bytes(
      [...relations.values()].find(({ type }) => type === kind)?.target ??
        posix.join(posix.dirname(path), `${kind}.xml`),
    )
  const book: Workbook = {
    zip,
    stringAt: await sharedStrings(file, part('sharedStrings')),
    formats: await readFormats(part('styles')),
    dates: 1900,
  }

  const listed = new Map<string, string>()
  const warnings: Sheet['warnings'] = []
  await readXml(zip.bytes(path), {
    open(element, attributes) {
      const { name = '', state = '', date1904 } = attributes
      if (element === 'workbookPr' && isTrue(date1904)) book.dates = 1904
      if (element !== 'sheet' || warnings.length >= MAX_SHEETS) return
      const why =
        /hidden/i.test(state) && !withHidden
          ? 'is hidden'
          : listed.size >= MAX_SHEETS && `comes after ${MAX_SHEETS} others`
      if (why) warnings.push(note('file', 'skipped', `the sheet ${quote(name)} ${why}, and was not read`))
      else listed.set(relations.get(relationId(attributes))?.target ?? '', name)
    },
  })

  const sheets: Sheet[] = []
  for (const [sheetPath, name] of listed) {
    const extras = await readExtras(zip, sheetPath)
    const rows = () => rowsOf(book, sheetPath, extras)
    sheets.push({ name, rows, head: await firstRows(rows()), warnings })
  }
  return sheets
}
