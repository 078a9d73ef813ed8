import { Unanswered } from './failures.js'

/** Whose query it is: a caller's id, or null for the server's own work. */
export type Holder = string | null

interface Waiting {
  holder: Holder
  admit: () => void
}

const PATIENCE_MS = 5000

/**
 * Shares a number of connections fairly. Nobody takes one while holding as many as are still free, so one caller
 * gets half at most, and a newcomer finds room. The last one is kept for the server's own work.
 */
export class Turns {
  private readonly held = new Map<Holder, number>()
  private readonly waiting = new Set<Waiting>()

  constructor(private free: number) {}

  /** Resolves when the holder may take a connection, which it must then `giveBack`. */
  async take(holder: Holder, signal?: AbortSignal): Promise<void> {
    if (this.hasRoomFor(holder)) return this.count(holder, 1)
    await new Promise<void>((resolve, reject) => {
      const leave = (settle: () => void) => {
        clearTimeout(timer)
        signal?.removeEventListener('abort', onAbort)
        this.waiting.delete(entry)
        settle()
      }
      const refuse = (reason: string) => leave(() => reject(new Unanswered(reason)))
      const onAbort = () => refuse('Nobody waits for the answer any more.')
      const timer = setTimeout(refuse, PATIENCE_MS, 'No connection to the database became free in time.')
      const entry = { holder, admit: () => leave(resolve) }
      signal?.addEventListener('abort', onAbort)
      this.waiting.add(entry)
    })
  }

  giveBack(holder: Holder): void {
    this.count(holder, -1)
    for (let next = this.nextInLine(); next; next = this.nextInLine()) {
      this.count(next.holder, 1)
      next.admit()
    }
  }

  /** Of those who hold the fewest, whoever has waited longest. */
  private nextInLine(): Waiting | undefined {
    let next: Waiting | undefined
    for (const entry of this.waiting) {
      const isAhead = !next || this.heldBy(entry.holder) < this.heldBy(next.holder)
      if (isAhead && this.hasRoomFor(entry.holder)) next = entry
    }
    return next
  }

  private heldBy(holder: Holder): number {
    return this.held.get(holder) ?? 0
  }

  private hasRoomFor(holder: Holder): boolean {
    return this.heldBy(holder) < this.free - (holder === null ? 0 : 1)
  }

  private count(holder: Holder, change: number): void {
    const held = this.heldBy(holder) + change
    if (held > 0) this.held.set(holder, held)
    else this.held.delete(holder)
    this.free -= change
  }
}
