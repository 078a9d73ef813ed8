import { Migrator, sql } from 'kysely'
import type { Db } from './connection.js'
import { lockSchema } from './locks.js'
import access from './migrations/0001-access.js'
import leads from './migrations/0002-leads.js'
import webhooks from './migrations/0003-webhooks.js'
import forms from './migrations/0004-forms.js'

const MIGRATIONS: Record<string, string> = {
  '0001-access': access,
  '0002-leads': leads,
  '0003-webhooks': webhooks,
  '0004-forms': forms,
}

export const migrationNames = Object.keys(MIGRATIONS)

/** The tables that the migrations make, as against those of a module or of another program. */
export const OWN_TABLES = Object.values(MIGRATIONS).flatMap(
  (statements) => statements.match(/(?<=^create table )\w+/gm) ?? [],
)

/** Runs `work` in one transaction that holds the schema lock, on a handle that Kysely's migrator accepts. */
export function changeSchema<T>(db: Db, work: (connection: Db) => Promise<T>): Promise<T> {
  return db.connection().execute(async (connection) => {
    await sql`begin`.execute(connection)
    try {
      await lockSchema(connection)
      const result = await work(connection)
      await sql`commit`.execute(connection)
      return result
    } catch (error) {
      await sql`rollback`.execute(connection)
      throw error
    }
  })
}

/** Applies the migrations up to the named one, or all of them. Call it inside `changeSchema`. */
export async function applyMigrations(db: Db, upTo?: string): Promise<void> {
  const migrations = Object.entries(MIGRATIONS).map(
    ([name, statements]) =>
      [name, { up: async (db: Db) => void (await sql.raw(statements).execute(db)) }] as const,
  )
  const migrator = new Migrator({
    db,
    provider: { getMigrations: async () => Object.fromEntries(migrations) },
    // The migrator's own lock is connection-level, so it must stay inside one transaction for PgBouncer.
    disableTransactions: true,
  })
  const { error } = await (upTo ? migrator.migrateTo(upTo) : migrator.migrateToLatest())
  if (error) throw error as Error
}

export async function appliedMigrations(db: Db): Promise<string[]> {
  const table = await sql`select where to_regclass('kysely_migration') is not null`.execute(db)
  if (table.rows.length === 0) return []
  const { rows } = await sql<{ name: string }>`select name from kysely_migration order by name`.execute(db)
  return rows.map((row) => row.name)
}

export function migrate(db: Db): Promise<void> {
  return changeSchema(db, async (connection) => {
    const applied = await appliedMigrations(connection)
    const unknown = applied.find((name) => !migrationNames.includes(name))
    if (unknown) {
      throw new Error(
        `The database was migrated by a newer Leadgate ("${unknown}"). Upgrade this one to use it.`,
      )
    }
    if (applied.length < migrationNames.length) await applyMigrations(connection)
  })
}
