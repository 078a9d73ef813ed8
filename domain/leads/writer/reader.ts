import type { Db } from '#db/connection.js'
import { readTogether } from '#db/locks.js'
import type { WriterSettings } from '../settings.js'
import { GroupQueue } from './group-queue.js'
import { Round } from './round.js'
import { inRounds, QUEUE_LIMITS, type Job } from './writer.js'

/**
 * Runs jobs that only read the books, and so neither throw nor change anything. They take no lock and never wait for the
 * writer. Those that wait together share one read, which begins after each of them has arrived.
 */
export class Reader {
  private readonly queue = new GroupQueue((jobs: Job<unknown>[]) => this.runGroup(jobs), QUEUE_LIMITS)

  constructor(
    private readonly db: Db,
    private readonly settings: WriterSettings,
  ) {}

  run<Result>(job: Job<Result>): Promise<Result> {
    return this.queue.push(job, 1) as Promise<Result>
  }

  private runGroup(jobs: Job<unknown>[]): Promise<unknown[]> {
    return inRounds(
      jobs,
      () => new Round(this.settings),
      async (plan) => {
        const { round, decide } = plan()
        await readTogether(this.db, round.reads())
        return decide()
      },
    )
  }
}
