import { sql, type RawBuilder } from 'kysely'
import type { LeadRow, Tables } from '#db/tables.js'
import type { Client } from '#domain/access/snapshot.js'
import { iso } from '#domain/base/time.js'
import type { LeadSettings } from '../settings.js'

export type Statement = RawBuilder<unknown>

/** A query by key, and what to do with each row that it finds. The rows come as JSON. */
export interface Question {
  rows: Statement
  take(row: never): void
}

/**
 * One kind of stored fact, for the length of a round. Jobs first tell it what they will need, then read and change it
 * in memory, so each sees what the jobs before it did.
 */
export interface Book {
  /** For what it has been asked since the last look-up. */
  questions?(): Question[]
  /** Its changes. Those of all the books make one statement, so none can see another's. */
  writes?(): Statement[]
  /** Changes that must see the round's own writes. They make a second statement, sent with the first. */
  sweeps?(): Statement[]
}

/** A later subject's book that has a part in each change to a lead. It may set its own columns of the lead that it is shown. */
export interface Follower extends Book {
  /** New leads may come in this round. */
  expect?(): void
  added?(lead: LeadRow, owner: Client): void
  changed?(old: LeadRow, lead: LeadRow): void
  removed?(lead: LeadRow, how: Removal): void
}

/** Deleted by its own partner, by the centre, or with its import, as if it had never come. */
export type Removal = 'withdrawn' | 'erased' | 'undone'

export type Needs = Map<string, (round: Round) => void>

export type BookKind<B extends Book = Book> = new (round: Round) => B

/** A row of the look-up, with the place of the question that it answers. */
export interface Found {
  question: number
  value: unknown
}

/** Rows for a statement to read, as one parameter: its text, and so its plan, is the same for any number of them. */
export const rowsOf = (table: keyof Tables, rows: object[]): Statement =>
  sql`json_populate_recordset(null::${sql.id(table)}, ${JSON.stringify(rows)})`

/** The question or the statement, unless there is nothing for it to do. */
export const unlessEmpty = <T>(items: { length: number }, make: () => T): T[] =>
  items.length > 0 ? [make()] : []

function asOne(statements: Statement[]): Statement[] {
  const steps = statements.map((statement, index) => sql`${sql.raw(`step${index}`)} as (${statement})`)
  return unlessEmpty(steps, () => sql`with ${sql.join(steps)} select`)
}

/** The books that one group of jobs has opened. It knows no kind of job, and no kind of book. */
export class Round {
  readonly now = Date.now()
  readonly time = iso(this.now)
  /** Set once a job has found that it asked too little. Nothing is then written, and the round is played again. */
  mustLookAgain = false

  private readonly opened = new Map<BookKind, Book>()

  constructor(
    readonly settings: LeadSettings,
    readonly followers: BookKind<Follower>[] = [],
    private readonly needed: Needs = new Map(),
  ) {
    for (const ask of needed.values()) ask(this)
  }

  /** For what a job learns that it needs only while deciding. The next playing asks for it, and `key` tells that it has. */
  needs(key: string, ask: (round: Round) => void): void {
    if (this.needed.has(key)) return
    this.needed.set(key, ask)
    this.mustLookAgain = true
  }

  book<B extends Book>(Kind: BookKind<B>): B {
    if (!this.opened.has(Kind)) this.opened.set(Kind, new Kind(this))
    return this.opened.get(Kind) as B
  }

  /** One statement for every book's questions. */
  lookUp(): { statement: RawBuilder<Found>; take(found: Found[]): void } {
    const questions = this.books().flatMap((book) => book.questions?.() ?? [])
    const parts = questions.map(
      ({ rows }, index) =>
        sql`select ${sql.lit(index)} as question, to_json(found) as value from (${rows}) found`,
    )
    return {
      statement:
        parts.length > 0 ? sql<Found>`${sql.join(parts, sql` union all `)}` : sql<Found>`select where false`,
      take: (found) => found.forEach(({ question, value }) => questions[question]?.take(value as never)),
    }
  }

  writes(): Statement[] {
    const books = this.books()
    return [
      ...asOne(books.flatMap((book) => book.writes?.() ?? [])),
      ...asOne(books.flatMap((book) => book.sweeps?.() ?? [])),
    ]
  }

  /** In a fixed order, so that the same work makes the same statement whichever job came first. */
  private books(): Book[] {
    return [...this.opened].sort(([a], [b]) => (a.name < b.name ? -1 : 1)).map(([, book]) => book)
  }
}
