import { sql } from 'kysely'
import { auditEntry } from '#domain/access/logs/audit.js'
import { rowsOf, unlessEmpty, type Book, type Statement } from '../writer/round.js'

const COLUMNS = sql.raw('actor_type, actor_id, actor_name, action, target, details')

/** The audit log, for entries that commit with a change to leads. */
export class Audit implements Book {
  private readonly entries: object[] = []

  record(...entry: Parameters<typeof auditEntry>): void {
    this.entries.push(auditEntry(...entry))
  }

  writes(): Statement[] {
    const { entries } = this
    return unlessEmpty(
      entries,
      () => sql`insert into audit (${COLUMNS}) select ${COLUMNS} from ${rowsOf('audit', entries)}`,
    )
  }
}
