import type { Db } from '#db/connection.js'
import { readThenWrite, REPLAN } from '#db/locks.js'
import { Problem } from '#domain/base/problem.js'
import type { WriterSettings } from '../settings.js'
import type { BookClass, Follower } from './book.js'
import { GroupQueue } from './group-queue.js'
import { NotLoaded } from './lookup.js'
import { Round } from './round.js'

/**
 * A change to leads. It asks the round's books for what it will read, and returns the function that decides, which
 * runs once they have loaded that. Neither part does any I/O, and both may be run again in a new round. To refuse,
 * the decision throws a Problem. What it had changed in the books by then is still written.
 */
export type Job<Result> = (round: Round) => () => Result

export const QUEUE_LIMITS = { group: 1200, waiting: 20_000 }
// No job needs more than a few. The limit keeps a faulty one from holding the writer for ever.
const MAX_ROUNDS = 20
// PostgreSQL would take up to a minute to notice that a table has grown.
const LEADS_BETWEEN_PLANS = 5000

/** Each job's result or Problem, or undefined if one of them read something that was not loaded. */
function decideAll(decisions: (() => unknown)[]): unknown[] | undefined {
  let isAbandoned = false
  const results = decisions.map((decide) => {
    try {
      return decide()
    } catch (error) {
      // The later jobs still run, so that one more round serves them all. They may trip over the half-done job.
      isAbandoned ||= error instanceof NotLoaded
      if (error instanceof Problem || isAbandoned) return error
      throw error
    }
  })
  return isAbandoned ? undefined : results
}

/** One round's plan for the jobs. Its result is undefined if the jobs must run again. */
type PlanRound = () => { round: Round; decide: () => unknown[] | undefined }

/** Runs a group in as many rounds as it takes for no job to read anything that is not loaded. */
export async function inRounds(
  jobs: Job<unknown>[],
  newRound: () => Round,
  run: (plan: PlanRound) => Promise<unknown[] | undefined>,
): Promise<unknown[]> {
  let earlier: Round | undefined
  const plan: PlanRound = () => {
    const round = earlier?.again() ?? newRound()
    const decisions = jobs.map((job) => job(round))
    function decide() {
      earlier = round
      return decideAll(decisions)
    }
    return { round, decide }
  }
  for (let rounds = 0; rounds < MAX_ROUNDS; rounds++) {
    const results = await run(plan)
    if (results) return results
  }
  throw new Error(`A job still read something new after ${MAX_ROUNDS} rounds.`)
}

/**
 * Makes every change to leads. Jobs that wait together share one read and one write, and are decided in order in
 * between. The lock around all three makes duplicates, caps, versions and the order of events exact across instances.
 */
export class Writer {
  private readonly queue = new GroupQueue((jobs: Job<unknown>[]) => this.runGroup(jobs), QUEUE_LIMITS)
  private leadsSincePlans = 0

  constructor(
    private readonly db: Db,
    readonly settings: WriterSettings,
    private readonly followers: BookClass<Follower>[],
  ) {}

  /** How many leads are waiting for a write. */
  get backlog(): number {
    return this.queue.size
  }

  /** Resolves after the commit. `size` is the number of leads that the job is about. */
  async run<Result>(job: Job<Result>, size = 1): Promise<Result> {
    const result = await this.queue.push(job, size)
    this.leadsSincePlans += size
    if (result instanceof Problem) throw result
    return result as Result
  }

  close(): Promise<void> {
    return this.queue.idle()
  }

  private runGroup(jobs: Job<unknown>[]): Promise<unknown[]> {
    const first = this.leadsSincePlans >= LEADS_BETWEEN_PLANS ? [REPLAN] : []
    if (first.length > 0) this.leadsSincePlans = 0
    return inRounds(
      jobs,
      () => new Round(this.settings, this.followers),
      (plan) =>
        readThenWrite(this.db, 'leads', () => {
          const { round, decide } = plan()
          return {
            reads: [...first, ...round.reads()],
            decide() {
              const result = decide()
              return { writes: result ? round.writes() : [], result }
            },
          }
        }),
    )
  }
}
