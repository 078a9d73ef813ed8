import type { Read } from '#db/locks.js'
import { iso } from '#domain/base/time.js'
import type { WriterSettings } from '../settings.js'
import type { Book, BookClass, Follower, Query } from './book.js'

/** The books that one group of jobs shares. It knows no kind of job, and no kind of book. */
export class Round {
  readonly time: string

  private readonly books = new Map<BookClass, Book>()

  constructor(
    readonly settings: WriterSettings,
    readonly followers: BookClass<Follower>[] = [],
    readonly now = Date.now(),
  ) {
    this.time = iso(now)
  }

  book<B extends Book>(Class: BookClass<B>): B {
    if (!this.books.has(Class)) this.books.set(Class, new Class(this))
    return this.books.get(Class) as B
  }

  /** A round with none of this one's changes, which will load everything that this one was asked for. */
  again(): Round {
    const next = new Round(this.settings, this.followers)
    for (const [Class, { lookups }] of this.books)
      lookups.forEach((earlier, index) => next.book(Class).lookups[index]?.inherit(earlier))
    return next
  }

  /** The reads that load what the books have been asked for. */
  reads(): Read[] {
    return [...this.books.values()].flatMap(({ lookups }) => lookups.flatMap((lookup) => lookup.reads()))
  }

  writes(): Query[] {
    const books = [...this.books.values()]
    return [...books.flatMap((book) => book.writes()), ...books.flatMap((book) => book.lastWrites())]
  }
}
