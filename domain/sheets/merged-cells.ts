import { unpacksTooFar } from './archives.js'
import { FILE_LIMITS, MAX_COLUMNS, type Row } from './sheet.js'

interface Range {
  firstRow: number
  lastRow: number
  text?: string
}

/** Cells that are merged over several rows, whose text holds for each of them. Ranges are added as their rows come. */
export class MergedCells {
  private readonly byColumn = new Map<number, Range>()
  private coveredUntil: number[] = []
  private copied = 0

  /** `allowance` bounds the characters that are copied, which the size of the file does not. */
  constructor(private readonly allowance = FILE_LIMITS.bytes) {}

  add(firstRow: number, column: number, lastRow: number, width = 1): void {
    if (column >= MAX_COLUMNS) return
    this.byColumn.set(column, { firstRow, lastRow })
    for (let at = column; at < column + width; at++) this.coveredUntil[at] = lastRow
  }

  covers(row: number, column: number): boolean {
    return row <= (this.coveredUntil[column] ?? 0)
  }

  endAll(): void {
    this.byColumn.clear()
    this.coveredUntil = []
  }

  /** Nothing is copied sideways: a title over five columns is not five values. */
  fill(row: Row): Row {
    for (const [column, range] of this.byColumn) {
      if (row.number > range.lastRow) this.byColumn.delete(column)
      else if (row.number === range.firstRow) range.text = row.cells[column]
      else if (range.text && !row.cells[column]) {
        if ((this.copied += range.text.length + 1) > this.allowance) throw unpacksTooFar(this.allowance)
        while (row.cells.length < column) row.cells.push('')
        row.cells[column] = range.text
      }
    }
    return row
  }
}
