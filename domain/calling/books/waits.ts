import { anyOf } from '#db/fragments.js'
import { builder, insertRows, type Row } from '#db/rows.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'

/** Until when each lead's numbers are not to be called for any other lead. */
export class Waits extends Book {
  private readonly byLead = new Map<string, Row<'waits'>[]>()

  /** Replaces the waits that the lead has set before. */
  set(leadId: string, waits: Row<'waits'>[]): void {
    this.byLead.set(leadId, waits)
  }

  override writes(): Query[] {
    return [
      ...unlessEmpty([...this.byLead.keys()], (ids) =>
        builder.deleteFrom('waits').where('lead_id', '=', anyOf(ids)),
      ),
      ...unlessEmpty([...this.byLead.values()].flat(), (rows) => insertRows('waits', rows)),
    ]
  }
}
