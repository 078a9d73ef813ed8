import { CompiledQuery, sql, type DatabaseConnection, type RawBuilder, type Transaction } from 'kysely'
import { KEEP_PLAN, type Db } from './connection.js'
import { isLockTimeout } from './failures.js'
import type { Tables } from './tables.js'

// Transaction-level advisory locks, which also work through PgBouncer.
const LOCK_SPACE = 0x1ead
const LOCKS = { schema: 1, leads: 2, access: 3, queue: 4 }
const PATIENCE = `'2s'`
const ATTEMPTS = 5

export type Trx = Transaction<Tables>
type LockName = keyof typeof LOCKS

// Each later statement must see what the holder before committed, whatever the server's default level is.
const takeLock = (name: LockName) => `
  set local transaction_isolation = 'read committed';
  set local lock_timeout = ${PATIENCE};
  select pg_advisory_xact_lock(${LOCK_SPACE}, ${LOCKS[name]})`

/** Ends the connection of a holder that has kept PostgreSQL waiting for its next message: it is frozen. */
async function evictFrozenHolder(db: Db, name: LockName): Promise<void> {
  await sql`
    select pg_terminate_backend(pid)
    from pg_locks join pg_stat_activity using (pid)
    where locktype = 'advisory' and granted and classid = ${LOCK_SPACE} and objid = ${LOCKS[name]}
      and datname = current_database() and wait_event_type = 'Client'
      and state_change < clock_timestamp() - ${sql.raw(PATIENCE)}::interval`.execute(db)
}

async function persistently<T>(db: Db, name: LockName, attempt: () => Promise<T>): Promise<T> {
  for (let attempts = 1; ; attempts++) {
    try {
      return await attempt()
    } catch (error) {
      if (!isLockTimeout(error) || attempts === ATTEMPTS) throw error
      await evictFrozenHolder(db, name)
    }
  }
}

// Callers in one process take turns here. Waiting in PostgreSQL, a burst of them would hold the whole pool.
const lastTurns = new WeakMap<Db, Partial<Record<LockName, Promise<void>>>>()
const ignore = () => undefined

/** Runs `work` in a transaction, while no other instance holds the named lock. */
export function withLock<T>(db: Db, name: LockName, work: (trx: Trx) => Promise<T>): Promise<T> {
  const inTransaction = () =>
    db.transaction().execute(async (trx) => {
      await sql.raw(takeLock(name)).execute(trx)
      return work(trx)
    })
  const turns = lastTurns.get(db) ?? {}
  const turn = (turns[name] ?? Promise.resolve()).then(() => persistently(db, name, inTransaction))
  lastTurns.set(db, { ...turns, [name]: turn.then(ignore, ignore) })
  return turn
}

/** Sends statements without waiting in between, and returns their rows. The first failure is the cause. */
async function together(connection: DatabaseConnection, ...queries: CompiledQuery[]): Promise<unknown[][]> {
  const results = await Promise.allSettled(queries.map((query) => connection.executeQuery(query)))
  return results.map((result) => {
    if (result.status === 'rejected') throw result.reason
    return result.value.rows
  })
}

// Everything is found by key. While a table is young and unanalysed the planner would scan it instead, and keep that plan.
const BY_KEY = [
  'enable_seqscan = off',
  'enable_hashjoin = off',
  'enable_mergejoin = off',
  'jit = off',
  'plan_cache_mode = force_generic_plan',
]

/** Made once for the writer's connection, where no pooler stands between, they spare each round seven statements. */
export const WRITER_SETTINGS = [
  ...BY_KEY,
  `default_transaction_isolation = 'read committed'`,
  `lock_timeout = ${PATIENCE}`,
]

interface Plan<Row, T> {
  read: RawBuilder<Row>
  decide: (rows: Row[]) => { writes: RawBuilder<unknown>[]; result: T }
}

/**
 * `withLock` for one read and then writes, in two round trips instead of five. Each trip waits its turn on a busy
 * event loop while PostgreSQL sits idle, so their number decides how many leads a second can be stored. Each try at
 * the lock has a plan of its own.
 */
export function readThenWrite<Row, T>(db: Db, name: LockName, plan: () => Plan<Row, T>): Promise<T> {
  const begin = CompiledQuery.raw(
    `begin; ${BY_KEY.map((setting) => `set local ${setting};`).join('')} ${takeLock(name)}`,
  )
  const hot = (statement: RawBuilder<unknown>) => sql`${sql.raw(KEEP_PLAN)} ${statement}`.compile(db)
  const commit = CompiledQuery.raw('commit')
  const rollback = CompiledQuery.raw('rollback')
  return persistently(db, name, () => {
    const { read, decide } = plan()
    return db.getExecutor().provideConnection(async (connection) => {
      try {
        const [, rows] = await together(connection, begin, hot(read))
        const { writes, result } = decide(rows as Row[])
        await together(connection, ...writes.map(hot), commit)
        return result
      } catch (error) {
        // If this fails too, the connection is gone, and the transaction with it.
        await connection.executeQuery(rollback).catch(ignore)
        throw error
      }
    })
  })
}

/** Waits as long as it takes for the right to change the schema. For use inside a transaction. */
export async function lockSchema(db: Db): Promise<void> {
  await sql.raw(`select pg_advisory_xact_lock(${LOCK_SPACE}, ${LOCKS.schema})`).execute(db)
}
