import type { Db } from '#db/connection.js'
import { readTogether } from '#db/locks.js'
import { Problem } from '#domain/base/problem.js'
import type { WriterSettings } from '../settings.js'
import { GroupQueue } from './group-queue.js'
import { Round } from './round.js'
import { inRounds, QUEUE_LIMITS, type Job } from './writer.js'

function runUnwritten(db: Db, settings: WriterSettings, jobs: Job<unknown>[]): Promise<unknown[]> {
  return inRounds(
    jobs,
    () => new Round(settings),
    async (plan) => {
      const { round, decide } = plan()
      await readTogether(db, round.reads())
      return decide()
    },
  )
}

/** Runs a job without the lock, in a round of its own that is never written. So it may change the books. */
export async function runAlone<Result>(db: Db, settings: WriterSettings, job: Job<Result>): Promise<Result> {
  const [result] = await runUnwritten(db, settings, [job])
  if (result instanceof Problem) throw result
  return result as Result
}

/**
 * Runs jobs that only read the books, and so neither throw nor change anything. They take no lock and never wait for the
 * writer. Those that wait together share one read, which begins after each of them has arrived.
 */
export class Reader {
  private readonly queue: GroupQueue<Job<unknown>, unknown>

  constructor(db: Db, settings: WriterSettings) {
    this.queue = new GroupQueue((jobs) => runUnwritten(db, settings, jobs), QUEUE_LIMITS)
  }

  run<Result>(job: Job<Result>): Promise<Result> {
    return this.queue.push(job, 1) as Promise<Result>
  }
}
