import type { Db } from '#db/connection.js'
import { readThenWrite } from '#db/locks.js'
import { Problem } from '#domain/base/problem.js'
import type { LeadSettings } from '../settings.js'
import { GroupQueue } from './group-queue.js'
import { Round, type BookKind, type Follower, type Found, type Needs } from './round.js'

/**
 * A change to leads. It asks the round's books for what it needs, and returns the function that decides, which runs
 * once they have looked that up. Neither does any I/O, and both may be run again on a new round. To refuse, the
 * decision throws a Problem; what it had entered in the books by then is still written.
 */
export type Job<Answer> = (round: Round) => () => Answer

const QUEUE_LIMITS = { group: 1200, waiting: 20_000 }

function answerOf(decide: () => unknown): unknown {
  try {
    return decide()
  } catch (error) {
    if (error instanceof Problem) return error
    throw error
  }
}

/**
 * Makes every change to leads. Jobs that wait together share one look-up and one write, and are decided in order in
 * between, under the lock that makes duplicates, caps, versions and the order of events exact across instances.
 */
export class Writer {
  private readonly queue = new GroupQueue((jobs: Job<unknown>[]) => this.play(jobs), QUEUE_LIMITS)

  constructor(
    private readonly db: Db,
    readonly settings: LeadSettings,
    private readonly followers: BookKind<Follower>[] = [],
  ) {}

  /** How many leads are waiting for a write. */
  get backlog(): number {
    return this.queue.size
  }

  /** Resolves after the commit. `size` is the number of leads that the job is about. */
  async run<Answer>(job: Job<Answer>, size = 1): Promise<Answer> {
    const answer = await this.queue.push(job, size)
    if (answer instanceof Problem) throw answer
    return answer as Answer
  }

  close(): Promise<void> {
    return this.queue.idle()
  }

  private async play(jobs: Job<unknown>[], needed: Needs = new Map()): Promise<unknown[]> {
    const answers = await readThenWrite(this.db, 'leads', () => {
      const round = new Round(this.settings, this.followers, needed)
      const decisions = jobs.map((job) => job(round))
      const lookUp = round.lookUp()
      function decide(found: Found[]) {
        lookUp.take(found)
        const result = decisions.map(answerOf)
        return round.mustLookAgain ? { writes: [], result: undefined } : { writes: round.writes(), result }
      }
      return { read: lookUp.statement, decide }
    })
    return answers ?? this.play(jobs, needed)
  }
}
