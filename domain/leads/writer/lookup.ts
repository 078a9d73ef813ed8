import type { Compilable } from 'kysely'
import type { Read } from '#db/locks.js'

export interface LookupPlan<Key, Row> {
  /**
   * Finds the rows of all the keys at once. It names its columns, because PostgreSQL refuses a prepared `select *`
   * once a newer instance has added a column.
   */
  query(keys: Key[]): Compilable<Row> | Compilable<Row>[]
  /** Puts one of those rows into the book. */
  take(row: NoInfer<Row>): void
  /** Tells keys apart, where they are not strings. */
  idOf?(key: Key): string
}

/** The one key of a small table that is loaded whole. */
export const EVERY_ROW = '*'

/** Stops a job that reads something which has not been loaded. The writer loads it, and runs the job again. */
export class NotLoaded extends Error {}

/**
 * Reads for every item, even after one has found something not loaded, so that one more round serves them all.
 * `read` must change nothing.
 */
export function readAll<Item>(items: Item[], read: (item: Item) => unknown): void {
  let missed: NotLoaded | undefined
  for (const item of items) {
    try {
      read(item)
    } catch (error) {
      if (!(error instanceof NotLoaded)) throw error
      missed = error
    }
  }
  if (missed) throw missed
}

/** Loads a book's rows by key, and knows which keys it has loaded. It is the only way to ask a book for anything. */
export class Lookup<Key = string> {
  private asked = new Map<unknown, Key>()
  private loaded = new Map<unknown, Key>()

  constructor(private readonly plan: LookupPlan<Key, unknown>) {}

  /** Has the next load include this key. */
  ask(key: Key): void {
    this.asked.set(this.idOf(key), key)
  }

  /** A book calls this before it answers, so that "not loaded" is never taken for "not stored". */
  ensure(keys: Key[]): void {
    if (keys.every((key) => this.loaded.has(this.idOf(key)))) return
    for (const key of keys) this.ask(key)
    throw new NotLoaded('A book was read for something that it had not loaded.')
  }

  /** Asks for all that the same lookup of an abandoned round had loaded, or was asked for. */
  inherit(earlier: Lookup<Key>): void {
    this.asked = new Map([...earlier.loaded, ...earlier.asked])
  }

  /** The reads for the keys that were asked for. From here on, those are the keys that count as loaded. */
  reads(): Read[] {
    this.loaded = this.asked
    this.asked = new Map()
    if (this.loaded.size === 0) return []
    const queries = [this.plan.query([...this.loaded.values()])].flat()
    return queries.map((query) => ({ query, take: (row) => this.plan.take(row) }))
  }

  private idOf(key: Key): unknown {
    return this.plan.idOf?.(key) ?? key
  }
}
