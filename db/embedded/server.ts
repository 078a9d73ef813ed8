import { randomInt, randomUUID } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { rm, writeFile } from 'node:fs/promises'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import pg from 'pg'
import { keptSecret, newSecretFile } from '../data-dir.js'
import { codeOf } from '../failures.js'
import {
  claimOn,
  createCluster,
  DATABASE_USER,
  launchServer,
  stopServer,
  type Claim,
  type Cluster,
} from './cluster.js'

const LEASE_NAME = 'leadgate-lease'
const PASSWORD_FILE = 'database-password'
const LAUNCH_ATTEMPTS = 5
const START_TIMEOUT_MS = 300_000

/**
 * A loopback port that is free now: the preferred one if possible. Others are from below the range that outgoing
 * connections draw on, or one of those could take it before it is bound.
 */
export function freePort(preferred?: number): Promise<number> {
  const port = preferred || randomInt(15_000, 32_000)
  return new Promise((resolve, reject) => {
    const probe = createServer().once('error', (error: NodeJS.ErrnoException) =>
      error.code === 'EADDRINUSE' ? resolve(freePort()) : reject(error),
    )
    probe.listen(port, '127.0.0.1', () => probe.close(() => resolve(port)))
  })
}

/**
 * A copy of a folder has the original's lock file and password, so neither proves anything. Only the server of this
 * very folder can see a file that is put in it now.
 */
async function holdsFolder(server: pg.Client, folder: string): Promise<boolean> {
  const name = `leadgate-proof-${randomUUID()}`
  await writeFile(join(folder, name), '')
  try {
    return (
      (await server.query('select where (pg_stat_file($1, true)).size is not null', [name])).rowCount === 1
    )
  } finally {
    await rm(join(folder, name))
  }
}

/**
 * The PostgreSQL in a data folder, shared by every Leadgate process that uses that folder. Each holds one
 * connection as its lease. Whoever finds the server down starts it, and the last to leave stops it.
 */
export class EmbeddedServer implements Cluster {
  readonly folder: string
  /**
   * The lock file's entry for the server that was verified to be running on this folder. No other is ever used or
   * stopped.
   */
  private proven = { pid: 0, port: 0 }
  private lease?: pg.Client
  private recovery?: Promise<void>
  private closing = false

  private constructor(
    private readonly dataDir: string,
    private readonly password: string,
    private readonly warn: (message: string) => void,
    readonly binDir?: string,
  ) {
    this.folder = join(dataDir, 'postgres')
  }

  static async open(
    dataDir: string,
    warn: (message: string) => void,
    binDir?: string,
  ): Promise<EmbeddedServer> {
    const isNew = !existsSync(join(dataDir, 'postgres/PG_VERSION'))
    const password = await (isNew ? newSecretFile : keptSecret)(dataDir, PASSWORD_FILE)
    if (!password) {
      throw new Error(
        `${join(dataDir, PASSWORD_FILE)} is missing or empty. Put it back, or restore a backup into a new DATA_DIR.`,
      )
    }
    const server = new EmbeddedServer(dataDir, password, warn, binDir)
    if (isNew) {
      await createCluster(server, server.password)
      // A command that is run in the wrong folder would otherwise seem to have worked.
      warn(`Created a new database in ${dataDir}. If you meant an existing one, set DATA_DIR.`)
    }
    await server.takeLease()
    return server
  }

  /** Where the server is now. A restart may have to move it to another port. */
  get url(): string {
    return this.urlAt(this.proven.port)
  }

  async close(): Promise<void> {
    this.closing = true
    await this.recovery
    const others = await this.countOtherLeases().catch(() => 0)
    await this.lease?.end()
    const isRunning = () => claimOn(this.folder)?.pid === this.proven.pid
    if (others > 0 || !isRunning()) return
    await stopServer(this).catch(() => this.warn('The embedded database could not be stopped.'))
    const deadline = Date.now() + 60_000
    while (isRunning() && Date.now() < deadline) await sleep(20)
  }

  private urlAt(port: number): string {
    return `postgres://${DATABASE_USER}:${this.password}@127.0.0.1:${port}/postgres?sslmode=disable`
  }

  /** Gives up this lease before counting, so that of two processes leaving together one sees itself last. */
  private async countOtherLeases(): Promise<number> {
    await this.lease?.query(`set application_name = 'leadgate'`)
    const leases = await this.lease?.query('select from pg_stat_activity where application_name = $1', [
      LEASE_NAME,
    ])
    return leases?.rowCount ?? 0
  }

  private async takeLease(): Promise<void> {
    const logFile = join(this.dataDir, 'postgres.log')
    const deadline = Date.now() + START_TIMEOUT_MS
    const unrelatedPids = new Set<number>()
    for (let launches = 0; Date.now() < deadline;) {
      const claim = claimOn(this.folder)
      if (claim && !unrelatedPids.has(claim.pid)) {
        const verdict = claim.port ? await this.tryServer(claim) : 'not yet'
        if (verdict === 'ours') return
        if (verdict === 'unrelated') unrelatedPids.add(claim.pid)
        else await sleep(25)
      } else {
        if (launches === LAUNCH_ATTEMPTS) break
        await sleep(launches++ * 300)
        await launchServer(this, await freePort(this.proven.port), logFile, unrelatedPids)
      }
    }
    const reason = /(?:FATAL|PANIC): +(.*)/.exec(readFileSync(logFile, 'utf8'))?.[1] ?? 'no reason given'
    throw new Error(`The embedded database did not start (${reason}). See ${logFile}.`)
  }

  /** Takes the lease, if the server that the lock file names holds this folder. */
  private async tryServer(claim: Claim): Promise<'ours' | 'unrelated' | 'not yet'> {
    const lease = new pg.Client({
      connectionString: this.urlAt(claim.port),
      application_name: 'leadgate',
      connectionTimeoutMillis: 5000,
    })
    // An error is followed by 'end', which is handled below.
    lease.on('error', () => undefined)
    try {
      await lease.connect()
      if (!(await holdsFolder(lease, this.folder))) return await lease.end().then(() => 'unrelated' as const)
      await lease.query(`set application_name = '${LEASE_NAME}'`)
    } catch (error) {
      await lease.end()
      // The folder cannot be written to, which no wait will mend.
      if ((error as NodeJS.ErrnoException).path) throw error
      if (codeOf(error) === '28P01') {
        throw new Error(`${join(this.dataDir, PASSWORD_FILE)} does not open the embedded database.`, {
          cause: error,
        })
      }
      // A server takes "ready" out of its lock file before it stops listening, so this id has passed to another process.
      const isStale =
        codeOf(error) === 'ECONNREFUSED' && claim.isReady && isDeepStrictEqual(claimOn(this.folder), claim)
      return isStale ? 'unrelated' : 'not yet'
    }
    this.proven = claim
    this.lease = lease.once('end', () => void (this.recovery = this.recover()))
    return 'ours'
  }

  private async recover(): Promise<void> {
    while (!this.closing) {
      this.warn('The embedded database is away. Restarting it.')
      try {
        return await this.takeLease()
      } catch (error) {
        this.warn((error as Error).message)
        await sleep(1000)
      }
    }
  }
}
