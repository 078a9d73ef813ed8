import { sql, type Transaction } from 'kysely'
import type { Db } from './connection.js'
import { isLockTimeout } from './failures.js'
import type { Tables } from './tables.js'

// Transaction-level advisory locks, which also work through PgBouncer.
const LOCK_SPACE = 0x1ead
const LOCKS = { schema: 1, leads: 2, access: 3 }
const PATIENCE = `'3s'`
const ATTEMPTS = 4

export type Trx = Transaction<Tables>

/** Ends the connection of a holder that has kept PostgreSQL waiting for its next message: it is frozen. */
async function evictFrozenHolder(db: Db, lock: number): Promise<void> {
  await sql`
    select pg_terminate_backend(pid)
    from pg_locks join pg_stat_activity using (pid)
    where locktype = 'advisory' and granted and classid = ${LOCK_SPACE} and objid = ${lock}
      and datname = current_database() and wait_event_type = 'Client'
      and state_change < clock_timestamp() - ${sql.raw(PATIENCE)}::interval`.execute(db)
}

/** Runs `work` in a transaction, while no other instance holds the named lock. */
export async function withLock<T>(
  db: Db,
  name: keyof typeof LOCKS,
  work: (trx: Trx) => Promise<T>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await db.transaction().execute(async (trx) => {
        await sql
          .raw(
            `set local lock_timeout = ${PATIENCE}; select pg_advisory_xact_lock(${LOCK_SPACE}, ${LOCKS[name]})`,
          )
          .execute(trx)
        return work(trx)
      })
    } catch (error) {
      if (!isLockTimeout(error) || attempt === ATTEMPTS) throw error
      await evictFrozenHolder(db, LOCKS[name])
    }
  }
}

/** Waits as long as it takes for the right to change the schema. For use inside a transaction. */
export async function lockSchema(db: Db): Promise<void> {
  await sql.raw(`select pg_advisory_xact_lock(${LOCK_SPACE}, ${LOCKS.schema})`).execute(db)
}
