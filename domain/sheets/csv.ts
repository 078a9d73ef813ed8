import type { FileHandle } from 'node:fs/promises'
import { setImmediate as yieldToOthers } from 'node:timers/promises'
import { parse, type CsvError, type Options, type Parser } from 'csv-parse'
import { parse as parseText } from 'csv-parse/sync'
import iconv from 'iconv-lite'
import { detectEncoding, textOf, type EncodingHints } from './encoding.js'
import {
  HEAD_ROWS,
  isBlank,
  isContact,
  MAX_ROW_CHARACTERS,
  unreadable,
  type Row,
  type Sheet,
} from './sheet.js'

const DELIMITERS = [',', ';', '\t', '|']
const SEP_LINE = /^"?sep=(.)"?[,;\t]*(\r\n|\r|\n)/i

const parserOptions = (delimiter: string): Options => ({
  delimiter,
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  ltrim: true,
})

function headRows(text: string, delimiter: string): Row[] {
  // The text is cut off somewhere, perhaps inside a quote.
  const records = parseText(text, {
    ...parserOptions(delimiter),
    skip_records_with_error: true,
    to: 20 * HEAD_ROWS,
  })
  return records
    .map((cells, index) => ({ number: index + 1, cells }))
    .filter(({ cells }) => !isBlank(cells))
    .slice(0, HEAD_ROWS)
}

/**
 * For each row that is not as wide as the first, csv-parse builds an error, stack and all, even when it is to ignore it.
 * That costs many times what the row does, and under a title it is every row. No option turns it off.
 */
function expectingAnyWidth(parser: Parser): Parser {
  const { state } = parser as unknown as { state: { record: unknown[] } }
  Object.defineProperty(state, 'expectedRecordLength', { get: () => state.record.length, set() {} })
  return parser
}

async function* rowsOf(text: AsyncIterable<string>, delimiter: string): AsyncGenerator<Row[]> {
  let rows: Row[] = []
  let number = 0
  let sinceLastRow = 0
  const parser = expectingAnyWidth(parse(parserOptions(delimiter)))
  parser.on('data', (cells: string[]) => {
    number++
    sinceLastRow = 0
    if (!isBlank(cells)) rows.push({ number, cells })
  })
  const ended = new Promise<CsvError | undefined>((resolve) => parser.on('end', resolve).on('error', resolve))

  for await (const piece of text) {
    if (parser.destroyed) break
    if ((sinceLastRow += piece.length) > MAX_ROW_CHARACTERS) {
      throw unreadable(
        `Row ${number + 1} opens a quote (") that is never closed, or is over 1 MiB long. Nothing was imported.`,
      )
    }
    parser.write(piece)
    await yieldToOthers()
    yield rows
    rows = []
  }
  parser.end()
  const error = await ended
  if (error) {
    throw unreadable(
      `Row ${Number(error.records) + 1} opens a quote (") that is never closed. Nothing was imported.`,
    )
  }
  yield rows
}

/** A text file, as each delimiter would split it. Which one is right shows in the header that it gives. */
export async function openCsv(file: FileHandle, head: Buffer, hints: EncodingHints): Promise<Sheet[]> {
  const { encoding, warnings } = await detectEncoding(file, head, hints)
  const text = iconv.decode(head, encoding)
  // Excel obeys this line and does not show it, so it has no row number either.
  const [sepLine = '', declared] = SEP_LINE.exec(text) ?? []
  return (declared ? [declared] : DELIMITERS).map((delimiter) => ({
    delimiter,
    warnings,
    head: headRows(text.slice(sepLine.length).replaceAll('\uFEFF', ''), delimiter),
    rows: () => rowsOf(textOf(file, encoding, sepLine.length), delimiter),
  }))
}

/**
 * Two stray quotes make one cell of everything between them, and that can still be valid CSV. It shows in a cell
 * of several lines, when a later line would have made a whole row with a phone or an e-mail in it.
 */
export function strayQuote(
  { cells }: Row,
  delimiter: string,
  width: number,
): 'certain' | 'possible' | undefined {
  const spanning = cells.filter((cell) => cell.includes('\n') || cell.includes('\r'))
  if (spanning.length === 0) return undefined
  const [, ...laterLines] = cells.join(delimiter).split(/[\r\n]+/)
  const hidesRow = laterLines
    .map((line) => line.split(delimiter))
    .some((line) => line.length >= width && line.some(isContact))
  // The parser gives a cell its opening quote back when the closing one is not followed by a delimiter.
  if (spanning.some((cell) => cell.startsWith('"'))) return hidesRow ? 'certain' : 'possible'
  const holdsRowOfDelimiters = spanning.some((cell) => cell.split(delimiter).length >= width)
  return hidesRow && (holdsRowOfDelimiters || cells.length < width) ? 'possible' : undefined
}
