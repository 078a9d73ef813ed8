import type { Compilable } from 'kysely'
import type { Db } from './connection.js'
import { addToRows, type Column, type Match, type Row } from './rows.js'
import type { Tables } from './tables.js'

/** Counts that are summed in memory, and added to their table later. */
export class PendingCounts<T extends keyof Tables> {
  private rows = new Map<string, Row<T>>()
  private storing: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly table: T,
    private readonly match: Match<Column<T>, Column<T>>,
  ) {}

  add(counts: Row<T>): void {
    const key = this.match.key.map((column) => counts[column]).join(' ')
    const row = this.rows.get(key)
    if (!row) this.rows.set(key, counts)
    else for (const column of this.match.columns) (row[column] as number) += counts[column] as number
  }

  writes(): Compilable[] {
    // In one order on every instance, so that two of them cannot deadlock.
    const rows = [...this.rows].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, row]) => row)
    return rows.length > 0 ? [addToRows(this.table, this.match, rows)] : []
  }

  /** Resolves when all that was counted before the call is stored. What cannot be stored is kept for the next call. */
  store(db: Db): Promise<void> {
    const stored = this.storing.then(async () => {
      const { rows } = this
      const [query] = this.writes()
      this.rows = new Map()
      try {
        if (query) await db.executeQuery(query.compile())
      } catch (error) {
        for (const row of rows.values()) this.add(row)
        throw error
      }
    })
    this.storing = stored.catch(() => undefined)
    return stored
  }
}
