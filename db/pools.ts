import { Kysely, PostgresDialect, type PostgresPool } from 'kysely'
import pg from 'pg'
import { CONNECT_TIMEOUT_MS, Connection, type Db } from './connection.js'
import { FairSemaphore, type Caller } from './fair-semaphore.js'
import { isDiskFull, isReadOnly } from './failures.js'
import { WRITER_SETTINGS } from './locks.js'
import type { Tables } from './tables.js'
import { TimedConnection, type QueryLimits } from './timed-connection.js'

const SHARED_CONNECTIONS = 8
const FULL_DISK_REMEMBERED_MS = 10_000

type Pooled = Connection & pg.PoolClient

/** An instance's ten connections: one for the writer, one for the quick reads that requests wait for, and eight to share. */
export class Pools {
  /** For the server's own work, and for modules. */
  readonly shared: Db
  readonly writer: Db
  /** For the access check and for pings. They find their rows by key, as the writer does. */
  readonly quickReads: Db

  private readonly pools: pg.Pool[] = []
  private readonly sharedPool: pg.Pool
  private readonly semaphore = new FairSemaphore(SHARED_CONNECTIONS)
  private readOnlyAt = -Infinity
  private diskFullAt = -Infinity

  /** The URL is asked for at each new connection, because an embedded server can move. */
  constructor(
    private readonly url: () => string,
    private readonly limits: QueryLimits = {},
  ) {
    this.sharedPool = this.openPool(SHARED_CONNECTIONS)
    this.shared = this.sharedBy(null, limits)
    const forWriter = this.openPool(1, WRITER_SETTINGS)
    const forReads = this.openPool(1, WRITER_SETTINGS)
    this.writer = toKysely(() => this.checkOut(forWriter, limits))
    // Every request may be waiting for the access check, so a connection that has gone silent is soon given up.
    this.quickReads = toKysely(() => this.checkOut(forReads, { ...limits, timeoutMs: CONNECT_TIMEOUT_MS }))
  }

  /** For one caller's reads. They share connections fairly with other callers', and are cancelled when the signal aborts. */
  forCaller(id: string, signal: AbortSignal): Db {
    return this.sharedBy(id, { ...this.limits, signal })
  }

  /** Whether a query has just failed for lack of space. */
  get isDiskFull(): boolean {
    return performance.now() - this.diskFullAt < FULL_DISK_REMEMBERED_MS
  }

  async close(): Promise<void> {
    await Promise.all(this.pools.splice(0).map((pool) => pool.end()))
  }

  private openPool(max: number, writerSettings?: string[]): pg.Pool {
    const { url } = this
    const pool = new pg.Pool({
      Client: class extends Connection {
        constructor() {
          super(url())
        }
      },
      max,
      min: 1,
      // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool awaits it, whatever its types say
      onConnect: (connection) => (connection as Pooled).setUp(writerSettings),
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    })
    this.pools.push(pool.on('error', () => undefined))
    return pool
  }

  private sharedBy(caller: Caller, limits: QueryLimits): Db {
    const release = () => this.semaphore.release(caller)
    return toKysely(async () => {
      await this.semaphore.acquire(caller, limits.signal)
      return this.checkOut(this.sharedPool, limits, release).catch((error: unknown) => {
        release()
        throw error
      })
    })
  }

  private async checkOut(
    pool: pg.Pool,
    limits: QueryLimits,
    onRelease?: () => void,
  ): Promise<TimedConnection> {
    const connection = (await pool.connect()) as Pooled
    // After a switch-over the old primary still answers, as a standby. A new connection finds the new one.
    if (connection.openedAt < this.readOnlyAt) {
      connection.release(true)
      return this.checkOut(pool, limits, onRelease)
    }
    return new TimedConnection(connection, limits, {
      onError: (error) => {
        if (isReadOnly(error)) this.readOnlyAt = performance.now()
        if (isDiskFull(error)) this.diskFullAt = performance.now()
      },
      release: (isBroken) => {
        connection.release(isBroken)
        onRelease?.()
      },
    })
  }
}

function toKysely(connect: () => Promise<TimedConnection>): Db {
  // A TimedConnection lacks only the cursors of pg's own client, and the pools are ended together.
  const pool = { connect, end: async () => {} } as unknown as PostgresPool
  return new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) })
}
