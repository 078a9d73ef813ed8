import type { FileHandle } from 'node:fs/promises'
import { setImmediate as yieldToOthers } from 'node:timers/promises'
import { isFields, parseJson } from '#domain/base/json.js'
import { toCell } from './cells.js'
import { detectEncoding, textOf, type EncodingHints } from './encoding.js'
import { firstRows, MAX_COLUMNS, MAX_ROW_CHARACTERS, unreadable, type Row, type Sheet } from './sheet.js'

function recordIn(line: string): unknown {
  try {
    return parseJson(line)
  } catch {
    return line
  }
}

async function* recordsOf(text: AsyncIterable<string>): AsyncGenerator<Row[]> {
  let rest = ''
  let number = 0
  const toRows = (lines: string[]) =>
    lines.flatMap((line) =>
      ++number && line.trim() ? [{ number, cells: [line], record: recordIn(line) }] : [],
    )
  for await (const piece of text) {
    // A line's end may be cut in two, so a last \r waits for the next piece.
    const lines = /[\r\n]/.test(piece) ? (rest + piece).split(/\r\n|\n|\r(?!$)/) : [rest + piece]
    rest = lines.pop() ?? ''
    if (rest.length > MAX_ROW_CHARACTERS)
      throw unreadable(`Line ${number + 1} is over 1 MiB long. Nothing was imported.`)
    await yieldToOthers()
    yield toRows(lines)
  }
  yield toRows([rest])
}

/** An object on each line. Its header is every name that any of them has. */
export async function openJsonLines(file: FileHandle, head: Buffer, hints: EncodingHints): Promise<Sheet> {
  const { encoding, warnings } = await detectEncoding(file, head, hints)
  const names = new Set<string>()
  for await (const rows of recordsOf(textOf(file, encoding))) {
    for (const { record } of rows) if (isFields(record)) for (const name in record) names.add(name)
    if (names.size > MAX_COLUMNS) throw unreadable('The file has more than 1,000 columns.')
  }
  const cells = [...names]

  async function* rows(): AsyncGenerator<Row[]> {
    for await (const some of recordsOf(textOf(file, encoding))) {
      yield some.map(({ record, ...row }) => ({
        ...row,
        record,
        cells: isFields(record)
          ? cells.map((name) => toCell(Object.hasOwn(record, name) ? record[name] : null))
          : row.cells,
      }))
    }
  }
  return { header: { number: 0, cells }, head: await firstRows(rows()), rows, warnings }
}
