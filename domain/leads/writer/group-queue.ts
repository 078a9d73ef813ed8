import { isOutage } from '#db/failures.js'
import { Problem } from '#domain/base/problem.js'

interface Waiting<Job, Result> {
  job: Job
  size: number
  resolve: (result: Result) => void
  reject: (error: unknown) => void
}

const MIN_LENGTH = 24

export interface QueueLimits {
  /** The greatest total size of a group. A single job may be larger. */
  group: number
  /** The greatest total size of the waiting jobs. Beyond it, new ones are refused. */
  waiting: number
}

/**
 * Gathers the jobs that arrive while a write is in flight, and hands them to `write` together. An idle
 * queue writes at once, so grouping adds no wait of its own.
 */
export class GroupQueue<Job, Result> {
  private waiting: Waiting<Job, Result>[] = []
  private waitingSize = 0
  private lastLength = 0
  private draining?: Promise<void>

  constructor(
    private readonly write: (jobs: Job[]) => Promise<Result[]>,
    private readonly limits: QueueLimits,
  ) {}

  get size(): number {
    return this.waitingSize
  }

  push(job: Job, size: number): Promise<Result> {
    if (this.waitingSize + size > this.limits.waiting) {
      return Promise.reject(
        new Problem('overloaded', 'Too many leads are waiting to be stored. Nothing was stored.'),
      )
    }
    return new Promise((resolve, reject) => {
      this.waiting.push({ job, size, resolve, reject })
      this.waitingSize += size
      this.draining ??= this.drain()
    })
  }

  /** Resolves when nothing is waiting or being written. */
  async idle(): Promise<void> {
    await this.draining
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0) await this.writeGroup(this.takeGroup())
    this.draining = undefined
  }

  /**
   * Takes the oldest job, and every later one that fits beside it. So small jobs overtake large ones, which never starve.
   * Successive groups are kept to a similar length, so that PostgreSQL writes one while Node replies to the other's callers.
   */
  private takeGroup(): Waiting<Job, Result>[] {
    const length = Math.max(MIN_LENGTH, (this.waiting.length + this.lastLength) / 2)
    const group: Waiting<Job, Result>[] = []
    const rest: Waiting<Job, Result>[] = []
    let size = 0
    for (const entry of this.waiting) {
      const fits = group.length === 0 || (group.length < length && size + entry.size <= this.limits.group)
      if (fits) size += entry.size
      ;(fits ? group : rest).push(entry)
    }
    this.waiting = rest
    this.waitingSize -= size
    this.lastLength = group.length
    return group
  }

  private async writeGroup(group: Waiting<Job, Result>[]): Promise<void> {
    try {
      const results = await this.write(group.map(({ job }) => job))
      const resolveAll = () => group.forEach(({ resolve }, index) => resolve(results[index] as Result))
      // The next group goes to PostgreSQL first, so that it is not left idle while these replies are sent.
      if (this.waiting.length > 0) setImmediate(resolveAll)
      else resolveAll()
    } catch (error) {
      // After an outage the commit may have happened all the same, so only the caller can safely try again.
      if (group.length === 1 || isOutage(error)) return group.forEach(({ reject }) => reject(error))
      // One bad job must not fail its neighbours: halve the group until that job is alone.
      const half = Math.ceil(group.length / 2)
      await this.writeGroup(group.slice(0, half))
      await this.writeGroup(group.slice(half))
    }
  }
}
