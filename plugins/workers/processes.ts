import { setTimeout as sleep } from 'node:timers/promises'
import { TRUSTED_FOR_MS } from '#domain/access/access.js'
import { Link, type Channel, type Handlers } from './link.js'

// No process trusts its copy of the clients for this long, so a change to one holds by then even in a worker that is stuck.
const PATIENCE_MS = TRUSTED_FOR_MS + 100

/**
 * The processes of one instance. With WORKERS, those serve the requests, and a primary process has what must exist once:
 * the writer of new leads, the rate limits and the chores. Without, one process is all of that. Each builds the same app,
 * so a function has the same name in all.
 */
export class Processes {
  private readonly handlers: Handlers = new Map()
  private readonly workers = new Set<Link>()
  private readonly primary?: Link

  constructor(toPrimary?: Channel) {
    this.primary = toPrimary && new Link(toPrimary, this.handlers)
  }

  get isWorker(): boolean {
    return this.primary !== undefined
  }

  addWorker(channel: Channel): void {
    const link = new Link(channel, this.handlers)
    this.workers.add(link)
    channel.on('disconnect', () => this.workers.delete(link))
  }

  /** Makes a function that runs in the primary, whoever calls it. Its arguments and result are copied. */
  inPrimary<Args extends unknown[], Result>(
    name: string,
    work: (...args: Args) => Promise<Result>,
  ): (...args: Args) => Promise<Result> {
    const { primary } = this
    if (primary) return (...args) => primary.call(name, args) as Promise<Result>
    this.handlers.set(name, work)
    return work
  }

  /** Makes a function that runs in each process, and gives their results. A worker that is starting, ending or stuck gives none. */
  inAll<Result>(name: string, work: () => Result | Promise<Result>): () => Promise<Result[]> {
    this.handlers.set(name, work)
    return this.inPrimary(`${name}, in all`, async () => {
      const others = [...this.workers].map((link) =>
        Promise.race([
          link.call(name, []).catch(() => undefined) as Promise<Result | undefined>,
          sleep(PATIENCE_MS, undefined, { ref: false }),
        ]),
      )
      return [await work(), ...(await Promise.all(others)).filter((result) => result !== undefined)]
    })
  }
}
