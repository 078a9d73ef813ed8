import { note, type FieldNote } from '#domain/base/problem.js'
import { strayQuote } from './csv.js'
import type { Row } from './sheet.js'

export interface Shape {
  /** Of a text file. */
  delimiter?: string
  /** How many cells the header has, and how many up to its last name. Both are 0 without one. */
  width: number
  named: number
}

const ERROR_VALUE = /^#(N\/A|REF!|VALUE!|DIV\/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|NV|BEZUG!|WERT!)$/

/** What a spreadsheet shows in place of a formula's result. Saving as CSV keeps it as text. */
export const isErrorValue = (cell: string): boolean => cell.startsWith('#') && ERROR_VALUE.test(cell.trim())

/** What can be amiss with a row that is read all the same. A hidden one is not doubtful in itself. */
const DOUBTS: { test: (row: Row, shape: Shape) => unknown; text: string; ofFileOnly?: true }[] = [
  {
    test: (row) => row.isHidden,
    text: 'is hidden or filtered out, and was read all the same',
    ofFileOnly: true,
  },
  {
    test: ({ cells }, { delimiter, named }) => delimiter && cells.length < named,
    text: 'has fewer cells than the header, so it may be out of step',
  },
  {
    test: ({ cells }, { width }) =>
      width > 0 && cells.length > width && cells.slice(width).some((cell) => cell.trim()),
    text: 'has more cells than the header, so it may be out of step',
  },
  {
    test: ({ cells }) => cells.some(isErrorValue),
    text: 'has a cell that shows an error, such as #N/A, which was left out',
  },
  {
    test: (row) => row.hasUncalculated,
    text: 'has a formula that was never calculated; open the workbook and save it again',
  },
  {
    test: (row, { delimiter, width }) => delimiter && strayQuote(row, delimiter, width || 1),
    text: 'has a quoted cell that spans lines which look like rows of their own; check its quotes',
  },
]

export const doubtsOf = (row: Row, shape: Shape): FieldNote[] =>
  DOUBTS.filter(({ test, ofFileOnly }) => !ofFileOnly && test(row, shape)).map(({ text }) =>
    note('row', 'doubtful', text),
  )

/** Sums the doubts of a file's rows up, as one warning for each kind. */
export class DoubtTally {
  private readonly found = new Map<string, { first: number; count: number }>()

  constructor(private readonly shape: Shape) {}

  add(row: Row): void {
    for (const { test, text } of DOUBTS) {
      if (!test(row, this.shape)) continue
      const { first = row.number, count = 0 } = this.found.get(text) ?? {}
      this.found.set(text, { first, count: count + 1 })
    }
  }

  warnings(): FieldNote[] {
    return [...this.found].map(([text, { first, count }]) =>
      note('file', 'doubtful', `row ${first}${count > 1 ? `, like ${count - 1} more,` : ''} ${text}`),
    )
  }
}
