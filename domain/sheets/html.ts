import type { FileHandle } from 'node:fs/promises'
import { setImmediate as yieldToOthers } from 'node:timers/promises'
import { Parser } from 'htmlparser2'
import { isRounded } from '#domain/values/text.js'
import { detectEncoding, textOf, type EncodingHints } from './encoding.js'
import { MergedCells } from './merged-cells.js'
import {
  firstRows,
  isBlank,
  MAX_COLUMNS,
  MAX_ROW_CHARACTERS,
  unreadable,
  type Row,
  type Sheet,
} from './sheet.js'

const MAX_DEPTH = 500
const BREAKS = new Set(['br', 'p', 'div', 'li'])
// A cell spans no row past the end of its group.
const ROW_GROUPS = new Set(['table', 'thead', 'tbody', 'tfoot'])

interface Cell {
  column: number
  text: string
  /** Excel's own value, beside the text that it shows. */
  number?: string
  /** What a checkbox or an image in it says. */
  shown?: string
}

/** Reports draw a yes or a no, such as an opt-out, as a checkbox or as a picture of one. */
function shownBy(name: string, { type, checked, alt, title }: Record<string, string>): string | undefined {
  if (name === 'input' && type?.toLowerCase() === 'checkbox') return checked === undefined ? 'No' : 'Yes'
  return name === 'img' ? (alt ?? title)?.trim().replace(/^not checked$/i, 'No') : undefined
}

function textOfCell({ text, number, shown }: Cell): string {
  const tidy = text
    .replace(/ +/g, ' ')
    .replace(/ ?\n ?/g, '\n')
    .trim()
  return (isRounded(tidy) && number) || tidy || (shown ?? '')
}

async function* rowsOf(text: AsyncIterable<string>): AsyncGenerator<Row[]> {
  const rows: Row[] = []
  const merged = new MergedCells()
  let row: Row | undefined
  let cell: Cell | undefined
  const around: { row?: Row; cell?: Cell }[] = []
  let number = 0
  let depth = 0
  let sinceLastRow = 0
  let inScript = false

  function openCell({ cells }: Row, attributes: Record<string, string>): void {
    const { colspan, rowspan } = attributes
    closeCell()
    while (merged.covers(number, cells.length)) cells.push('')
    cell = { column: cells.length, text: '', number: attributes['x:num'] }
    const width = Math.max(1, Math.min(parseInt(colspan ?? '') || 1, MAX_COLUMNS - cells.length))
    if (Number(rowspan) > 1) merged.add(number, cells.length, number + Number(rowspan) - 1, width)
    cells.push(...Array<string>(width).fill(''))
  }

  function closeCell(): void {
    if (row && cell) row.cells[cell.column] = textOfCell(cell)
    cell = undefined
  }

  function closeRow(): void {
    closeCell()
    if (row && !isBlank(row.cells)) rows.push(merged.fill(row))
    row = undefined
    sinceLastRow = 0
  }

  // The parser leaves a cell open when its end tag is left out before a `tbody`, or after an unclosed `b`.
  const parser = new Parser({
    onopentag(name, attributes) {
      if (++depth > MAX_DEPTH) throw unreadable('The page is nested too deeply to be a table.')
      inScript = name === 'script' || name === 'style'
      // A table inside a cell has rows of its own. The row around it goes on after it.
      if (name === 'table') {
        around.push({ row, cell })
        row = cell = undefined
      }
      if (name === 'tr' || ROW_GROUPS.has(name)) closeRow()
      if (ROW_GROUPS.has(name)) merged.endAll()
      if (name === 'tr')
        row = { number: ++number, cells: [], isHidden: /display:\s*none/i.test(attributes.style ?? '') }
      if (row && (name === 'td' || name === 'th')) openCell(row, attributes)
      if (row && cell && name === 'a' && attributes.href)
        (row.links ??= new Map()).set(cell.column, attributes.href)
      if (cell) cell.shown ||= shownBy(name, attributes)
      if (cell && BREAKS.has(name)) cell.text += '\n'
    },
    ontext: (piece) => void (cell && !inScript && (cell.text += piece.replace(/\s+/g, ' '))),
    onclosetag(name) {
      depth--
      inScript = false
      if (name === 'td' || name === 'th') closeCell()
      if (name === 'tr') closeRow()
      if (ROW_GROUPS.has(name)) merged.endAll()
      if (name === 'table') ({ row, cell } = around.pop() ?? {})
    },
  })
  for await (const piece of text) {
    if ((sinceLastRow += piece.length) > MAX_ROW_CHARACTERS)
      throw unreadable(`Row ${number} is over 1 MiB long. Nothing was imported.`)
    parser.write(piece)
    await yieldToOthers()
    yield rows.splice(0)
  }
  parser.end()
  yield rows
}

/** The tables of a web page, which is what many a report's "xls" is. */
export async function openHtml(file: FileHandle, head: Buffer, hints: EncodingHints): Promise<Sheet> {
  const declared = /<meta[^>]{0,200}charset\s*=\s*["']?([\w-]+)/i.exec(head.toString('latin1'))?.[1]
  const { encoding, warnings } = await detectEncoding(file, head, {
    ...hints,
    charset: declared ?? hints.charset,
  })
  const rows = () => rowsOf(textOf(file, encoding))
  const sheet = { head: await firstRows(rows()), rows, warnings }
  if (sheet.head.length === 0)
    throw unreadable('The file is a web page with no table in it. Save it as xlsx or CSV.')
  return sheet
}
