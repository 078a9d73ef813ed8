import type { FileHandle } from 'node:fs/promises'
import { setImmediate as yieldToOthers } from 'node:timers/promises'
import { type CsvError, type Options, parse } from 'csv-parse'
import { parse as parseText } from 'csv-parse/sync'
import iconv from 'iconv-lite'
import { detectEncoding, type EncodingHints } from './encoding.js'
import { HEAD_ROWS, isBlank, type Row, type Sheet, unreadable } from './sheet.js'
import { chunksOf } from './spool.js'

const DELIMITERS = [',', ';', '\t', '|']
// Well past the limit for one lead, so that an oversized row is refused alone and a runaway quote is not held.
const MAX_RECORD_BYTES = 4 * 1024 * 1024
const SEP_LINE = /^"?sep=(.)"?[,;\t]*(\r\n|\r|\n)/i

const parserOptions = (delimiter: string): Options => ({
  delimiter,
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  ltrim: true,
  max_record_size: MAX_RECORD_BYTES,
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

async function* textOf(file: FileHandle, encoding: string, skip: number): AsyncGenerator<string> {
  const decoder = iconv.getDecoder(encoding)
  for await (const chunk of chunksOf(file)) {
    // DOS ends a file with Ctrl-Z, and files that were joined keep their byte-order marks.
    yield decoder.write(chunk).slice(skip).replaceAll('\x1a', '').replaceAll('\uFEFF', '')
    skip = 0
  }
  yield decoder.end() ?? ''
}

async function* rowsOf(text: AsyncIterable<string>, delimiter: string): AsyncGenerator<Row[]> {
  let rows: Row[] = []
  let number = 0
  const parser = parse(parserOptions(delimiter))
  parser.on('data', (cells: string[]) => {
    number++
    if (!isBlank(cells)) rows.push({ number, cells })
  })
  const ended = new Promise<CsvError | undefined>((resolve) => parser.on('end', resolve).on('error', resolve))

  for await (const piece of text) {
    if (parser.destroyed) break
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
 * Two stray quotes make one cell of everything between them, and that is still valid CSV. It shows in a cell
 * of several lines that together hold enough delimiters to have been rows of their own.
 */
export function strayQuote(
  { cells }: Row,
  delimiter: string,
  width: number,
): 'certain' | 'possible' | undefined {
  const spanning = cells.filter((cell) => cell.includes('\n') || cell.includes('\r'))
  if (spanning.length === 0) return undefined
  const lines = cells
    .join(delimiter)
    .split(/[\r\n]+/)
    .map((line) => line.split(delimiter))
  const rowLike = lines
    .slice(1)
    .some((line) => line.length >= width && line.some((cell) => /@|\d[\d ().-]{6,}\d/.test(cell)))
  // The parser gives a cell its opening quote back when the closing one is not followed by a delimiter.
  const malformed = cells.length !== width || spanning.some((cell) => cell.startsWith('"'))
  return rowLike && malformed ? 'certain' : rowLike || malformed ? 'possible' : undefined
}
