import { MAX_COLUMNS, type Row } from './sheet.js'

interface Range {
  firstRow: number
  lastRow: number
  width: number
  text?: string
}

/** Cells that are merged over several rows, whose text holds for each of them. Ranges are added as their rows come. */
export class MergedCells {
  private readonly byColumn = new Map<number, Range>()

  add(firstRow: number, column: number, lastRow: number, width = 1): void {
    if (column < MAX_COLUMNS) this.byColumn.set(column, { firstRow, lastRow, width })
  }

  covers(row: number, column: number): boolean {
    for (const [first, { lastRow, width }] of this.byColumn) {
      if (row <= lastRow && column >= first && column < first + width) return true
    }
    return false
  }

  /** Nothing is copied sideways: a title over five columns is not five values. */
  fill(row: Row): Row {
    for (const [column, range] of this.byColumn) {
      if (row.number > range.lastRow) this.byColumn.delete(column)
      else if (row.number === range.firstRow) range.text = row.cells[column]
      else if (range.text && !row.cells[column]) {
        while (row.cells.length < column) row.cells.push('')
        row.cells[column] = range.text
      }
    }
    return row
  }
}
