import { stringify } from 'csv-stringify/sync'

/** A spreadsheet may split on another delimiter than the comma, so cells that hold any of them are quoted. */
export const NEEDS_QUOTES = /[,;|\t\r\n]|^\s/

export const csvLines = (rows: unknown[][]): string =>
  stringify(rows, { record_delimiter: 'windows', quoted_match: NEEDS_QUOTES })

/** Without the mark, Excel reads UTF-8 as the local code page. */
export const csvHeader = (names: string[]): string => `\uFEFF${csvLines([names])}`

/** `toLine` must protect any cell that holds a user's text. */
export async function* csvOf<T>(
  names: string[],
  pages: AsyncIterable<T[]>,
  toLine: (item: T) => unknown[],
): AsyncGenerator<string> {
  yield csvHeader(names)
  for await (const items of pages) yield csvLines(items.map(toLine))
}
