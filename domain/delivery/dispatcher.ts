import { setTimeout as sleep } from 'node:timers/promises'
import type { Sender } from './sender.js'

// How many requests are open to one receiver at first, and while it fails. It doubles while the receiver keeps up.
const LEAST_AT_ONCE = 4
const PAUSE_AFTER_FAILURES_MS = 500
// A request that is cut off leaves nobody knowing whether it arrived.
const GRACE_AT_CLOSE_MS = 1500

/** One kind of receiver: webhooks, or destinations. */
export interface Channel {
  readonly sender: Sender
  readonly mostAtOnce: number
  /** The ids of the receivers for which something is due. */
  withWork(): Promise<string[]>
  /** Sends what is due, up to so many at once, and tells of each whether it went well. Undefined if nothing was due. */
  sendSome(id: string, atOnce: number): Promise<boolean[] | undefined>
}

/** Each receiver has a lane of its own, so a slow one delays no other. */
export class Dispatcher {
  private readonly lanes = new Map<string, Promise<void>>()
  private closed = false

  constructor(
    private readonly channel: Channel,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Opens a lane for each receiver that has work and none yet. */
  async poll(): Promise<void> {
    for (const id of await this.channel.withWork()) {
      if (this.closed || this.lanes.has(id)) continue
      const lane = this.runLane(id).catch(this.onError)
      this.lanes.set(
        id,
        lane.finally(() => this.lanes.delete(id)),
      )
    }
  }

  async close(): Promise<void> {
    this.closed = true
    const ended = Promise.all(this.lanes.values())
    await Promise.race([ended, sleep(GRACE_AT_CLOSE_MS, undefined, { ref: false })])
    await this.channel.sender.close()
    await ended
  }

  private async runLane(id: string): Promise<void> {
    let atOnce = LEAST_AT_ONCE
    while (!this.closed) {
      const wentWell = await this.channel.sendSome(id, atOnce)
      if (!wentWell) return
      atOnce = wentWell.every(Boolean) ? Math.min(2 * atOnce, this.channel.mostAtOnce) : LEAST_AT_ONCE
      if (wentWell.length > 0 && !wentWell.some(Boolean)) await sleep(PAUSE_AFTER_FAILURES_MS)
    }
  }
}
