import { join } from 'node:path'
import type { Db } from './connection.js'
import { keptSecret, newSecretFile } from './data-dir.js'
import { EmbeddedServer } from './embedded/server.js'
import { codeOf, isOutage } from './failures.js'
import { appliedMigrations, migrate } from './migrate.js'
import { Pools } from './pools.js'

export interface StoreSettings {
  DATA_DIR: string
  POSTGRES_BIN_DIR?: string
  DATABASE_URL?: string
  SECRET_KEY?: string
}

export interface StoreOptions {
  /** `serve` migrates the database, and gives each query a timeout. `maintain` does neither. */
  purpose: 'serve' | 'maintain'
  warn: (message: string) => void
  /** Interrupts the migration, or the maintenance. */
  signal?: AbortSignal
}

/** An open database, and the key to the secrets stored in it. */
export interface Store {
  pools: Pools
  secretKey: string
  close(): Promise<void>
}

const QUERY_TIMEOUT_MS = 10_000

/** Says what to mend in DATABASE_URL, if that is where the fault lies. */
function explainUrlFault(error: unknown): unknown {
  const code = codeOf(error)
  const { message } = error as Error
  const unusable = (advice = '') =>
    new Error(`DATABASE_URL cannot be used: ${message || code}.${advice}`, { cause: error })
  if (/CERT|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code)) {
    return unusable(
      " Unlike psql, Leadgate checks the server's certificate even with sslmode=require. Add sslrootcert=FILE to the URL, naming your authority's certificate. Or add uselibpqcompat=true, to encrypt without checking as psql does.",
    )
  }
  // SQLSTATE classes 28 and 3D: a refused login, a missing database. ENOENT: a missing certificate file.
  const isAtFault =
    isOutage(error) || /^(28|3D|ERR_INVALID_URL|ENOENT)/.test(code) || /support SSL/.test(message)
  return isAtFault ? unusable() : error
}

/** A new key is made only while nothing is sealed with an old one. */
async function secretKeyIn(dataDir: string, db: Db): Promise<string> {
  const hasTables = (await appliedMigrations(db)).length > 0
  const isInUse = hasTables && (await db.selectFrom('token_keys').select('kid').execute()).length > 0
  const key = await (isInUse ? keptSecret : newSecretFile)(dataDir, 'secret-key')
  if (key) return key
  throw new Error(
    `${join(dataDir, 'secret-key')} is missing or empty, and the database's keys are sealed with it. Put the file back, or set SECRET_KEY to the key.`,
  )
}

/** Opens the external or the embedded database. */
export async function openStore(
  settings: StoreSettings,
  { purpose, warn, signal }: StoreOptions,
): Promise<Store> {
  const server = settings.DATABASE_URL
    ? { url: settings.DATABASE_URL, close: async () => {} }
    : await EmbeddedServer.open(settings.DATA_DIR, warn, settings.POSTGRES_BIN_DIR)
  const untimed = new Pools(() => server.url, { signal })
  const pools = purpose === 'serve' ? new Pools(() => server.url, { timeoutMs: QUERY_TIMEOUT_MS }) : untimed
  const close = async () => {
    await Promise.all([untimed.close(), pools.close()])
    await server.close()
  }
  try {
    const secretKey = settings.SECRET_KEY ?? (await secretKeyIn(settings.DATA_DIR, untimed.shared))
    if (purpose === 'serve') await migrate(untimed.shared, warn).then(() => untimed.close())
    else await appliedMigrations(untimed.shared)
    return { pools, secretKey, close }
  } catch (error) {
    await close()
    throw settings.DATABASE_URL ? explainUrlFault(error) : error
  }
}
