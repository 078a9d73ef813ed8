import type pg from 'pg'
import type { Connection } from './connection.js'
import { QueryAbandoned } from './failures.js'

export interface QueryLimits {
  /** For each query. It is timed here, because a silent database sends no error and PgBouncer refuses a statement_timeout. */
  timeoutMs?: number
  /** Aborts when nobody waits for the answer any more. */
  signal?: AbortSignal
}

interface Pool {
  /** Called for each query that fails. */
  onError(error: unknown): void
  release(isBroken: boolean): void
}

/** A pooled connection while Kysely uses it. After a timeout or an abort, its queries fail at once and are cancelled. */
export class TimedConnection {
  private readonly running = new Set<(error: Error) => void>()
  private isReleased = false
  private readonly onAbort = () => this.cancel('Nobody waits for the answer any more.')

  constructor(
    private readonly connection: Connection,
    private readonly limits: QueryLimits,
    private readonly pool: Pool,
  ) {
    limits.signal?.addEventListener('abort', this.onAbort)
  }

  query(text: string, values: readonly unknown[]): Promise<pg.QueryResult> {
    const { timeoutMs, signal } = this.limits
    if (this.isReleased || signal?.aborted)
      return Promise.reject(new QueryAbandoned('The query was given up.'))
    return new Promise((resolve, reject) => {
      const timer = timeoutMs && setTimeout(() => this.cancel('The query took too long.'), timeoutMs)
      this.running.add(reject)
      const settled = () => {
        clearTimeout(timer)
        this.running.delete(reject)
      }
      this.connection.run(text, values).then(
        (result) => {
          settled()
          resolve(result)
        },
        (error: Error) => {
          settled()
          this.pool.onError(error)
          reject(error)
        },
      )
    })
  }

  release(isBroken = false): void {
    if (this.markReleased()) this.pool.release(isBroken)
  }

  /** The connection is never used again, because a cancellation that comes late would hit the next query. */
  private cancel(reason: string): void {
    if (!this.markReleased()) return
    for (const reject of this.running) reject(new QueryAbandoned(reason))
    void this.connection.cancelAndClose().then(() => this.pool.release(true))
  }

  /** Returns true only the first time. */
  private markReleased(): boolean {
    if (this.isReleased) return false
    this.isReleased = true
    this.limits.signal?.removeEventListener('abort', this.onAbort)
    return true
  }
}
