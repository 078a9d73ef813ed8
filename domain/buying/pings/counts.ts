import type { Db } from '#db/connection.js'
import { addToRows, type Row } from '#db/rows.js'
import { iso } from '#domain/base/time.js'
import { QUARTER_HOUR } from '#domain/leads/books/counts.js'
import { unlessEmpty, type Query } from '#domain/leads/writer/book.js'

const KEY = ['quarter_hour', 'client_id', 'outcome', 'cause'] as const

/** Counts of pings that have yet to be stored. */
export class PingCounts {
  private rows = new Map<string, Row<'ping_counts'>>()
  private storing: Promise<unknown> = Promise.resolve()

  add(at: number, client_id: string, outcome: string, cause = '', count = 1): void {
    const quarter_hour = iso(at - (at % QUARTER_HOUR))
    const key = `${quarter_hour} ${client_id} ${outcome} ${cause}`
    const row = this.rows.get(key)
    if (row) row.count += count
    else this.rows.set(key, { quarter_hour, client_id, outcome, cause, count })
  }

  writes(): Query[] {
    // In one order on every instance, so that two of them cannot deadlock.
    const rows = [...this.rows].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, row]) => row)
    return unlessEmpty(rows, () => addToRows('ping_counts', { key: KEY, columns: ['count'] }, rows))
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
        for (const { quarter_hour, client_id, outcome, cause, count } of rows.values())
          this.add(Date.parse(quarter_hour), client_id, outcome, cause, count)
        throw error
      }
    })
    this.storing = stored.catch(() => undefined)
    return stored
  }
}
