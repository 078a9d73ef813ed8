import { isOutage } from '#db/failures.js'
import { Problem } from '#domain/base/problem.js'

interface Waiting<Job, Answer> {
  job: Job
  size: number
  resolve: (answer: Answer) => void
  reject: (error: unknown) => void
}

const MIN_SHARE = 24

export interface QueueLimits {
  /** The most that one group holds, unless it is a single job. */
  group: number
  /** The most that may wait. Beyond it, new work is refused. */
  waiting: number
}

/**
 * Gathers the jobs that arrive while a write is in flight, and hands them to `write` together. An idle
 * queue writes at once, so grouping adds no wait of its own.
 */
export class GroupQueue<Job, Answer> {
  private waiting: Waiting<Job, Answer>[] = []
  private waitingSize = 0
  private lastLength = 0
  private draining?: Promise<void>

  constructor(
    private readonly write: (jobs: Job[]) => Promise<Answer[]>,
    private readonly limits: QueueLimits,
  ) {}

  get size(): number {
    return this.waitingSize
  }

  push(job: Job, size: number): Promise<Answer> {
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
    while (this.waiting.length > 0) await this.settle(this.takeGroup())
    this.draining = undefined
  }

  /**
   * The oldest job, and every later one that fits beside it: small jobs pass large ones, which still get a turn.
   * Neighbouring groups are evened out, so that PostgreSQL writes one while Node answers and refills the other.
   */
  private takeGroup(): Waiting<Job, Answer>[] {
    const share = Math.max(MIN_SHARE, (this.waiting.length + this.lastLength) / 2)
    const group: Waiting<Job, Answer>[] = []
    const rest: Waiting<Job, Answer>[] = []
    let size = 0
    for (const entry of this.waiting) {
      const fits = group.length === 0 || (group.length < share && size + entry.size <= this.limits.group)
      if (fits) size += entry.size
      ;(fits ? group : rest).push(entry)
    }
    this.waiting = rest
    this.waitingSize -= size
    this.lastLength = group.length
    return group
  }

  private async settle(group: Waiting<Job, Answer>[]): Promise<void> {
    try {
      const answers = await this.write(group.map(({ job }) => job))
      const answer = () => group.forEach(({ resolve }, index) => resolve(answers[index] as Answer))
      // The next group goes to PostgreSQL first, so that it is not left idle while these replies are sent.
      if (this.waiting.length > 0) setImmediate(answer)
      else answer()
    } catch (error) {
      // After an outage the commit may have happened all the same, so only the caller can safely try again.
      if (group.length === 1 || isOutage(error)) return group.forEach(({ reject }) => reject(error))
      // One bad job must not fail its neighbours: halve the group until it stands alone.
      const half = Math.ceil(group.length / 2)
      await this.settle(group.slice(0, half))
      await this.settle(group.slice(half))
    }
  }
}
