import { QueryAbandoned } from './failures.js'

/** Whose query it is: a caller's id, or null for the server's own work. */
export type Caller = string | null

interface Waiting {
  caller: Caller
  admit: () => void
}

const MAX_WAIT_MS = 5000

/**
 * Shares a number of connections fairly. A caller gets another only while it has fewer than are still free, so one
 * caller gets half at most, and a new caller finds room. The last one is kept for the server's own work.
 */
export class FairSemaphore {
  private readonly held = new Map<Caller, number>()
  private readonly waiting = new Set<Waiting>()

  constructor(private free: number) {}

  /** Resolves when the caller may take a connection, which it must then `release`. */
  async acquire(caller: Caller, signal?: AbortSignal): Promise<void> {
    if (this.hasRoomFor(caller)) return this.count(caller, 1)
    await new Promise<void>((resolve, reject) => {
      const leave = (settle: () => void) => {
        clearTimeout(timer)
        signal?.removeEventListener('abort', onAbort)
        this.waiting.delete(entry)
        settle()
      }
      const refuse = (reason: string) => leave(() => reject(new QueryAbandoned(reason)))
      const onAbort = () => refuse('Nobody waits for the answer any more.')
      const timer = setTimeout(refuse, MAX_WAIT_MS, 'No connection to the database became free in time.')
      const entry = { caller, admit: () => leave(resolve) }
      signal?.addEventListener('abort', onAbort)
      this.waiting.add(entry)
    })
  }

  release(caller: Caller): void {
    this.count(caller, -1)
    for (let next = this.nextInLine(); next; next = this.nextInLine()) {
      this.count(next.caller, 1)
      next.admit()
    }
  }

  /** Of the callers with the fewest connections, the one that has waited longest. */
  private nextInLine(): Waiting | undefined {
    let next: Waiting | undefined
    for (const entry of this.waiting) {
      const isAhead = !next || this.heldBy(entry.caller) < this.heldBy(next.caller)
      if (isAhead && this.hasRoomFor(entry.caller)) next = entry
    }
    return next
  }

  private heldBy(caller: Caller): number {
    return this.held.get(caller) ?? 0
  }

  private hasRoomFor(caller: Caller): boolean {
    return this.heldBy(caller) < this.free - (caller === null ? 0 : 1)
  }

  private count(caller: Caller, change: number): void {
    const held = this.heldBy(caller) + change
    if (held > 0) this.held.set(caller, held)
    else this.held.delete(caller)
    this.free -= change
  }
}
