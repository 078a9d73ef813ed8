import { builder } from '#db/rows.js'
import { Book, type Query } from '#domain/leads/writer/book.js'

/** Each import's count of undone leads, which commits with their removal. */
export class UndoneCounts extends Book {
  private readonly counts = new Map<string, number>()

  add(importId: string): void {
    this.counts.set(importId, (this.counts.get(importId) ?? 0) + 1)
  }

  override writes(): Query[] {
    return [...this.counts].map(([id, count]) =>
      builder
        .updateTable('imports')
        .set('undone', (eb) => eb('undone', '+', count))
        .where('id', '=', id),
    )
  }
}
