import { Problem, type FieldNote } from '#domain/base/problem.js'

export interface Row {
  /** As a spreadsheet numbers it. */
  number: number
  cells: string[]
}

/** Rows of text, whatever kind of file they are in. */
export interface Sheet {
  name?: string
  /** Of a text file. */
  delimiter?: string
  /** The first rows, enough to find the header among. */
  head: Row[]
  /** Every row that is not empty, a few at a time. It can be called again, to start over. */
  rows(): AsyncIterable<Row[]>
  /** What had to be guessed about the file. */
  warnings: FieldNote[]
}

export const FILE_LIMITS = { bytes: 100 * 1024 * 1024, rows: 500_000 }

export const HEAD_ROWS = 50

/** Far past the limit for one lead, so that a long row is refused alone, and only a runaway one ends the file. */
export const MAX_ROW_CHARACTERS = 1024 * 1024

/** A cell that is data: no header is an e-mail address or a phone number. */
export const isContact = (cell: string): boolean =>
  cell.length < 300 &&
  (/^\s*[^\s@]+@[^\s@]+\.\w+\s*$/.test(cell) || /^(p:)?[\s'+(]*(\d[\s().-]*){10,15}$/.test(cell))

export const isBlank = (cells: string[]): boolean => cells.every((cell) => cell.trim() === '')

export const unreadable = (cause: string): Problem => new Problem('unreadable_file', cause)
