import { randomInt } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import pg from 'pg'
import { keptSecret } from '../data-dir.js'
import { createCluster, DATABASE_USER, launchServer, runningServer, stopServer } from './cluster.js'

const LEASE_NAME = 'leadgate-lease'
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
 * The PostgreSQL in a data folder, shared by every Leadgate process that uses that folder. Each holds one
 * connection as its lease. Whoever finds the server down starts it, and the last to leave stops it.
 */
export class EmbeddedServer {
  private readonly folder: string
  private port = 0
  private lease?: pg.Client
  private recovery?: Promise<void>
  private closing = false

  private constructor(
    private readonly dataDir: string,
    private readonly password: string,
    private readonly warn: (message: string) => void,
  ) {
    this.folder = join(dataDir, 'postgres')
  }

  static async open(dataDir: string, warn: (message: string) => void): Promise<EmbeddedServer> {
    const server = new EmbeddedServer(dataDir, await keptSecret(dataDir, 'database-password'), warn)
    if (!existsSync(join(server.folder, 'PG_VERSION'))) {
      await createCluster(server.folder, server.password)
      // A command that is run in the wrong folder would otherwise seem to have worked.
      warn(`Created a new database in ${dataDir}. If you meant an existing one, set DATA_DIR.`)
    }
    await server.takeLease()
    return server
  }

  /** Where the server is now. A restart may have to move it to another port. */
  get url(): string {
    return `postgres://${DATABASE_USER}:${this.password}@127.0.0.1:${this.port}/postgres?sslmode=disable`
  }

  async close(): Promise<void> {
    this.closing = true
    await this.recovery
    const others = await this.countOtherLeases().catch(() => 0)
    await this.lease?.end()
    const server = runningServer(this.folder)
    if (others > 0 || !server) return
    await stopServer(this.folder).catch(() => this.warn('The embedded database could not be stopped.'))
    const deadline = Date.now() + 60_000
    while (runningServer(this.folder)?.pid === server.pid && Date.now() < deadline) await sleep(20)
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
    let launches = 0
    let launching = false
    while (Date.now() < deadline) {
      const server = runningServer(this.folder)
      if (server?.port && (await this.connect(server.port))) return
      if (!server && !launching) {
        if (++launches > LAUNCH_ATTEMPTS) break
        await sleep((launches - 1) * 300)
        launching = true
        const child = await launchServer(this.folder, await freePort(this.port), logFile)
        for (const event of ['exit', 'error']) child.once(event, () => (launching = false))
      }
      await sleep(25)
    }
    const reason = /(?:FATAL|PANIC): +(.*)/.exec(readFileSync(logFile, 'utf8'))?.[1] ?? 'no reason given'
    throw new Error(`The embedded database did not start (${reason}). See ${logFile}.`)
  }

  private async connect(port: number): Promise<boolean> {
    this.port = port
    const lease = new pg.Client({
      connectionString: this.url,
      application_name: LEASE_NAME,
      connectionTimeoutMillis: 5000,
    })
    // An error is followed by 'end', which is handled below.
    lease.on('error', () => undefined)
    try {
      await lease.connect()
    } catch (error) {
      if ((error as pg.DatabaseError).code !== '28P01') return false
      throw new Error(`${join(this.dataDir, 'database-password')} does not open the embedded database.`, {
        cause: error,
      })
    }
    this.lease = lease.once('end', () => void (this.recovery = this.recover()))
    return true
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
