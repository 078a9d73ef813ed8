import { setTimeout as sleep } from 'node:timers/promises'
import type { HttpClient } from './http-client.js'

// How many requests are open to one receiver at first, and while it fails. It doubles while the receiver keeps up.
const MIN_BATCH_SIZE = 4
const PAUSE_AFTER_FAILURES_MS = 500
// A request that is cut off leaves nobody knowing whether it arrived.
const GRACE_AT_CLOSE_MS = 1500

/** One kind of receiver: webhooks, or destinations. */
export interface Outbox {
  readonly http: HttpClient
  readonly maxBatchSize: number
  /** The ids of the receivers for which something is due. */
  receiversWithWork(): Promise<string[]>
  /** Sends what is due, up to so many at once, and tells of each whether it went well. Undefined if nothing was due. */
  sendBatch(id: string, batchSize: number): Promise<boolean[] | undefined>
}

/** Each receiver has a lane of its own, so a slow one delays no other. */
export class Dispatcher {
  private readonly loops = new Map<string, Promise<void>>()
  private closed = false

  constructor(
    private readonly outbox: Outbox,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Opens a lane for each receiver that has work and none yet. */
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
