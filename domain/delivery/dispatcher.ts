import { setTimeout as sleep } from 'node:timers/promises'
import type { HttpClient } from './http-client.js'

// The batch size for a receiver at first and after any failure. It doubles after each batch that fully succeeds.
const MIN_BATCH_SIZE = 4
const PAUSE_AFTER_FAILURES_MS = 500
// Open requests get this long to finish at shutdown, because nobody can know whether an aborted one arrived.
const GRACE_AT_CLOSE_MS = 1500

/** The stored messages that are waiting for one kind of receiver: webhooks, or destinations. */
export interface Outbox {
  readonly http: HttpClient
  readonly maxBatchSize: number
  /** The ids of the receivers for which something is due. */
  receiversWithWork(): Promise<string[]>
  /** Sends up to `batchSize` due messages at once, and returns whether each succeeded, or undefined if none was due. */
  sendBatch(id: string, batchSize: number): Promise<boolean[] | undefined>
}

/** Runs a separate send loop for each receiver, so that a slow receiver delays no other. */
export class Dispatcher {
  private readonly loops = new Map<string, Promise<void>>()
  private closed = false

  constructor(
    private readonly outbox: Outbox,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Starts a loop for each receiver that has work and no running loop. */
  async poll(): Promise<void> {
    for (const id of await this.outbox.receiversWithWork()) {
      if (this.closed || this.loops.has(id)) continue
      const loop = this.sendUntilIdle(id).catch(this.onError)
      this.loops.set(
        id,
        loop.finally(() => this.loops.delete(id)),
      )
    }
  }

  async close(): Promise<void> {
    this.closed = true
    const ended = Promise.all(this.loops.values())
    await Promise.race([ended, sleep(GRACE_AT_CLOSE_MS, undefined, { ref: false })])
    await this.outbox.http.close()
    await ended
  }

  private async sendUntilIdle(id: string): Promise<void> {
    let batchSize = MIN_BATCH_SIZE
    while (!this.closed) {
      const successes = await this.outbox.sendBatch(id, batchSize)
      if (!successes) return
      batchSize = successes.every(Boolean)
        ? Math.min(2 * batchSize, this.outbox.maxBatchSize)
        : MIN_BATCH_SIZE
      if (successes.length > 0 && !successes.some(Boolean)) await sleep(PAUSE_AFTER_FAILURES_MS)
    }
  }
}
