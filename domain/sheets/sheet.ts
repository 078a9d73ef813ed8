import { Problem, type FieldNote } from '#domain/base/problem.js'
import { contactTypeOf } from '#domain/values/text.js'

export interface Row {
  /** As a spreadsheet numbers it. */
  number: number
  cells: string[]
  /** Where cells link to, by column. */
  links?: Map<number, string>
  isHidden?: boolean
  /** It has a formula whose result was not saved. */
  hasUncalculated?: boolean
  /** A line of JSON, as it was read. */
  record?: unknown
}

/** Rows of text, whatever kind of file they are in. */
export interface Sheet {
  name?: string
  /** Of a text file. */
  delimiter?: string
  /** For a format that has its own names for the columns. */
  header?: Row
  /** The first rows, enough to find the header among. */
  head: Row[]
  /** Every row that is not empty, a few at a time. It can be called again, to start over. */
  rows(): AsyncIterable<Row[]>
  /** What had to be guessed about the file. */
  warnings: FieldNote[]
}

export const FILE_LIMITS = { bytes: 100 * 1024 * 1024, rows: 500_000 }

export const HEAD_ROWS = 50
export const MAX_COLUMNS = 1000

export async function firstRows(rows: AsyncIterable<Row[]>): Promise<Row[]> {
  const head: Row[] = []
  for await (const some of rows) if (head.push(...some) >= HEAD_ROWS) break
  return head.slice(0, HEAD_ROWS)
}

/** Far past the limit for one lead, so that a long row is refused alone, and only a runaway one ends the file. */
export const MAX_ROW_CHARACTERS = 1024 * 1024

/** A cell that is data: no header is an e-mail address or a phone number. */
export const isContact = (cell: string): boolean => contactTypeOf(cell) !== undefined

export const isBlank = (cells: string[]): boolean => cells.every((cell) => cell.trim() === '')

export const unreadable = (cause: string): Problem => new Problem('unreadable_file', cause)
