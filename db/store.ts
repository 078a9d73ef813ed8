import { connect, type Db } from './connection.js'
import { keptSecret } from './data-dir.js'
import { EmbeddedServer } from './embedded/server.js'
import { isOutage } from './failures.js'
import { appliedMigrations, migrate } from './migrate.js'

export interface StoreSettings {
  DATA_DIR: string
  DATABASE_URL?: string
  SECRET_KEY?: string
}

/** An open database, and the key to the secrets stored in it. */
export interface Store {
  db: Db
  secretKey: string
  close(): Promise<void>
}

// A database that has gone silent sends no error. Timed here, because PgBouncer refuses a statement_timeout.
const QUERY_TIMEOUT_MS = 10_000

/**
 * Opens the external or the embedded database. To `serve`, it is migrated first and its queries are timed.
 * To `maintain`, it is left as it is, and a query may take as long as it needs.
 */
export async function openStore(
  settings: StoreSettings,
  warn: (message: string) => void,
  purpose: 'serve' | 'maintain' = 'serve',
): Promise<Store> {
  const secretKey = settings.SECRET_KEY ?? (await keptSecret(settings.DATA_DIR, 'secret-key'))
  const server = settings.DATABASE_URL
    ? { url: settings.DATABASE_URL, close: async () => {} }
    : await EmbeddedServer.open(settings.DATA_DIR, warn)
  const db = connect(() => server.url, purpose === 'serve' ? QUERY_TIMEOUT_MS : undefined)
  const close = async () => {
    await db.destroy()
    await server.close()
  }
  try {
    const untimed = connect(() => server.url)
    await (purpose === 'serve' ? migrate(untimed) : appliedMigrations(untimed)).finally(() =>
      untimed.destroy(),
    )
  } catch (error) {
    await close()
    const { code = '', message } = error as NodeJS.ErrnoException
    // SQLSTATE classes 28 and 3D: a refused login, a missing database.
    const unusable = settings.DATABASE_URL && (isOutage(error) || /^(28|3D|ERR_INVALID_URL)/.test(code))
    throw unusable ? new Error(`DATABASE_URL cannot be used: ${message || code}.`, { cause: error }) : error
  }
  return { db, secretKey, close }
}
