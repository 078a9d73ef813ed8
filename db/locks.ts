import { CompiledQuery, sql, type Compilable, type DatabaseConnection, type Transaction } from 'kysely'
import type { Db } from './connection.js'
import { isLockTimeout } from './failures.js'
import type { Tables } from './tables.js'

// Transaction-level advisory locks, which also work through PgBouncer.
const LOCK_SPACE = 0x1ead
const LOCKS = { schema: 1, leads: 2, access: 3, queue: 4, alerts: 5 }
const LOCK_TIMEOUT = `'2s'`
const ATTEMPTS = 5

export type Trx = Transaction<Tables>
type LockName = keyof typeof LOCKS

// Each later query must see what the lock's last holder committed, whatever the server's default isolation level is.
const takeLock = (name: LockName) => `
  set local transaction_isolation = 'read committed';
  set local lock_timeout = ${LOCK_TIMEOUT};
  select pg_advisory_xact_lock(${LOCK_SPACE}, ${LOCKS[name]})`

/** Ends the connection of a lock's holder that has kept PostgreSQL waiting for its next message, as a frozen instance does. */
async function evictFrozenHolder(db: Db, name: LockName): Promise<void> {
  await sql`
    select pg_terminate_backend(pid)
    from pg_locks join pg_stat_activity using (pid)
    where locktype = 'advisory' and granted and classid = ${LOCK_SPACE} and objid = ${LOCKS[name]}
      and datname = current_database() and wait_event_type = 'Client'
      and state_change < clock_timestamp() - ${sql.raw(LOCK_TIMEOUT)}::interval`.execute(db)
}

async function retryingLockTimeouts<T>(db: Db, name: LockName, attempt: () => Promise<T>): Promise<T> {
  for (let attempts = 1; ; attempts++) {
    try {
      return await attempt()
    } catch (error) {
      if (!isLockTimeout(error) || attempts === ATTEMPTS) throw error
      await evictFrozenHolder(db, name)
    }
  }
}

// Callers in one process queue here. If they waited in PostgreSQL, a burst of them would use up the pool.
const queues = new WeakMap<Db, Partial<Record<LockName, Promise<void>>>>()
const ignore = (): void => undefined

/** Runs `work` in a transaction, while no other instance holds the named lock. */
export function withLock<T>(db: Db, name: LockName, work: (trx: Trx) => Promise<T>): Promise<T> {
  const inTransaction = () =>
    db.transaction().execute(async (trx) => {
      await sql.raw(takeLock(name)).execute(trx)
      return work(trx)
    })
  const lastInLine = queues.get(db) ?? {}
  const done = (lastInLine[name] ?? Promise.resolve()).then(() =>
    retryingLockTimeouts(db, name, inTransaction),
  )
  queues.set(db, { ...lastInLine, [name]: done.then(ignore, ignore) })
  return done
}

/** Sends the queries without waiting in between, and returns their rows. It throws the first failure, which caused any others. */
async function pipelined(connection: DatabaseConnection, ...queries: CompiledQuery[]): Promise<unknown[][]> {
  const results = await Promise.allSettled(queries.map((query) => connection.executeQuery(query)))
  return results.map((result) => {
    if (result.status === 'rejected') throw result.reason
    return result.value.rows
  })
}

// The writer finds every row by a key. While a table is small or not yet analysed, the planner would scan it instead,
// and keep that plan as the table grows.
const BY_KEY = [
  'enable_seqscan = off',
  'enable_hashjoin = off',
  'enable_mergejoin = off',
  'enable_material = off',
  'jit = off',
  'plan_cache_mode = force_generic_plan',
]

/** Where there is no pooler, these are set once on the writer's connection, and not in each transaction. */
export const WRITER_SETTINGS = [
  ...BY_KEY,
  `default_transaction_isolation = 'read committed'`,
  `lock_timeout = ${LOCK_TIMEOUT}`,
]

/** A query, and what to do with each row that it finds. */
export interface Read {
  query: Compilable
  take: (row: unknown) => void
}

/** Even with `BY_KEY`, a plan that was made for an empty table reads all of it. This has the connection plan afresh. */
export const REPLAN: Read = { query: { compile: () => CompiledQuery.raw('discard plans') }, take: ignore }

interface Plan<T> {
  reads: Read[]
  decide: () => { writes: Compilable[]; result: T }
}

const COMMIT = CompiledQuery.raw('commit')
const ROLLBACK = CompiledQuery.raw('rollback')

/**
 * `withLock` for reads and then writes, in two round trips. PostgreSQL sits idle while a busy event loop gets round to
 * each trip, so their number decides how many leads a second can be stored. `plan` is called for each try at the lock.
 */
export function readThenWrite<T>(db: Db, name: LockName, plan: () => Plan<T>): Promise<T> {
  const begin = CompiledQuery.raw(
    `begin; ${BY_KEY.map((setting) => `set local ${setting};`).join('')} ${takeLock(name)}`,
  )
  return retryingLockTimeouts(db, name, () => {
    const { reads, decide } = plan()
    return db.getExecutor().provideConnection(async (connection) => {
      try {
        const [, ...found] = await pipelined(connection, begin, ...reads.map(({ query }) => query.compile()))
        reads.forEach(({ take }, index) => found[index]?.forEach(take))
        const { writes, result } = decide()
        await pipelined(connection, ...writes.map((query) => query.compile()), COMMIT)
        return result
      } catch (error) {
        // If this fails too, the connection is gone, and the transaction with it.
        await connection.executeQuery(ROLLBACK).catch(ignore)
        throw error
      }
    })
  })
}

/** The same reads in one round trip, without a transaction or a lock. */
export function readTogether(db: Db, reads: Read[]): Promise<void> {
  return db.getExecutor().provideConnection(async (connection) => {
    const found = await pipelined(connection, ...reads.map(({ query }) => query.compile()))
    reads.forEach(({ take }, index) => found[index]?.forEach(take))
  })
}

/** Waits as long as it takes for the right to change the schema. For use inside a transaction. */
export async function lockSchema(db: Db): Promise<void> {
  await sql.raw(`select pg_advisory_xact_lock(${LOCK_SPACE}, ${LOCKS.schema})`).execute(db)
}
