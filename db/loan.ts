import type pg from 'pg'
import type { Connection } from './connection.js'
import { Unanswered } from './failures.js'

export interface Terms {
  /** For each query. Timed here, because a silent database sends no error and PgBouncer refuses a statement_timeout. */
  timeoutMs?: number
  /** Aborts when nobody waits for the answer any more. */
  signal?: AbortSignal
}

interface Lender {
  /** Hears of each query that fails. */
  onError(error: unknown): void
  takeBack(isSpoilt: boolean): void
}

/** A connection on loan to Kysely. If its terms are broken, its queries fail at once and are cancelled. */
export class Loan {
  private readonly unanswered = new Set<(error: Error) => void>()
  private isOver = false
  private readonly onAbort = () => this.callIn('Nobody waits for the answer any more.')

  constructor(
    private readonly connection: Connection,
    private readonly terms: Terms,
    private readonly lender: Lender,
  ) {
    terms.signal?.addEventListener('abort', this.onAbort)
  }

  query(text: string, values: readonly unknown[]): Promise<pg.QueryResult> {
    const { timeoutMs, signal } = this.terms
    if (this.isOver || signal?.aborted) return Promise.reject(new Unanswered('The query was given up.'))
    return new Promise((resolve, reject) => {
      const timer = timeoutMs && setTimeout(() => this.callIn('The query took too long.'), timeoutMs)
      this.unanswered.add(reject)
      const settled = () => {
        clearTimeout(timer)
        this.unanswered.delete(reject)
      }
      this.connection.run(text, values).then(
        (result) => {
          settled()
          resolve(result)
        },
        (error: Error) => {
          settled()
          this.lender.onError(error)
          reject(error)
        },
      )
    })
  }

  release(isSpoilt = false): void {
    if (this.end()) this.lender.takeBack(isSpoilt)
  }

  /** The connection is never lent again, since a cancellation that comes late would hit the next query. */
  private callIn(reason: string): void {
    if (!this.end()) return
    for (const reject of this.unanswered) reject(new Unanswered(reason))
    void this.connection.abandon().then(() => this.lender.takeBack(true))
  }

  /** True only the first time. */
  private end(): boolean {
    if (this.isOver) return false
    this.isOver = true
    this.terms.signal?.removeEventListener('abort', this.onAbort)
    return true
  }
}
