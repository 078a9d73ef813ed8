import { insertColumns } from '#db/rows.js'
import { auditEntry } from '#domain/access/logs/audit.js'
import { Book, unlessEmpty, type Query } from '../writer/book.js'

const COLUMNS = ['actor_type', 'actor_id', 'actor_name', 'action', 'target', 'details'] as const

/** The audit log, for entries that commit with a change to leads. */
export class Audit extends Book {
  private readonly entries: ReturnType<typeof auditEntry>[] = []

  record(...entry: Parameters<typeof auditEntry>): void {
    this.entries.push(auditEntry(...entry))
  }

  override writes(): Query[] {
    return unlessEmpty(this.entries, (entries) => insertColumns('audit', COLUMNS, entries))
  }
}
