import type { Compilable } from 'kysely'
import type { Changes, LeadRow } from '#db/tables.js'
import type { Client } from '#domain/access/snapshot.js'
import { Lookup, type LookupPlan } from './lookup.js'
import type { Round } from './round.js'

export type Query = Compilable

/**
 * One kind of stored fact, held in memory for the length of a round. Jobs read and change it there, so each job sees
 * what the jobs before it did.
 */
export abstract class Book {
  readonly lookups: Lookup<unknown>[] = []

  constructor(protected readonly round: Round) {}

  /** The queries that store its changes. They run in order. */
  writes(): Query[] {
    return []
  }

  /** Queries that run after every book's writes, because they must see what those stored. */
  lastWrites(): Query[] {
    return []
  }

  /** Declares one way in which the book loads its rows. */
  protected lookup<Row, Key = string>(plan: LookupPlan<Key, Row>): Lookup<Key> {
    const lookup = new Lookup(plan)
    this.lookups.push(lookup)
    return lookup
  }
}

/** Whether a lead was deleted by its own partner, by the centre, or with its import as if it had never come. */
export type Removal = 'withdrawn' | 'erased' | 'undone'

/**
 * A book that `Leads` tells of every change to a lead. That lets a later subject, which `Leads` cannot import, store
 * its part in the same commit. It may set its own columns on the lead that it is given.
 */
export interface Follower extends Book {
  /** New leads may be added in this round, so it should ask for what they need. */
  expectNew?(): void
  /** The lead will be loaded by its id, so it may ask in the same round trip for what a change to it needs. */
  expect?(leadId: string): void
  /** A stored lead was loaded, so it should ask for what a change to that lead needs. */
  loaded?(lead: LeadRow): void
  added?(lead: LeadRow, owner: Client): void
  changed?(old: LeadRow, lead: LeadRow, changes: Changes): void
  /** The lead's place in the queue has changed, though none of its fields has. */
  requeued?(lead: LeadRow): void
  removed?(lead: LeadRow, how: Removal): void
}

export type BookClass<B extends Book = Book> = new (round: Round) => B

/** The query for these items, or no query if there are none. */
export const unlessEmpty = <Item, Q>(items: Item[], query: (items: Item[]) => Q): Q[] =>
  items.length > 0 ? [query(items)] : []
