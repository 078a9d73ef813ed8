import type { ReturnRow } from '#db/billing-tables.js'
import { anyOf } from '#db/fragments.js'
import { builder, upsertRows } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Scores } from '#domain/leads/books/scores.js'
import { Book, unlessEmpty, type Follower, type Query, type Removal } from '#domain/leads/writer/book.js'
import { Ledger } from './ledger.js'

const ANSWER = ['state', 'answer_note', 'answered_at'] as const

/** Each lead's return, if it has one. */
export class Returns extends Book implements Follower {
  private readonly byLead = new Map<string, ReturnRow>()
  private readonly unwritten = new Set<ReturnRow>()
  private readonly gone = { all: [] as string[], credited: [] as string[] }

  private readonly stored = this.lookup({
    query: (leadIds) =>
      builder
        .selectFrom('returns')
        .select(['id', 'lead_id', 'client_id', 'reason', 'note', 'created_at', ...ANSWER])
        .where('lead_id', '=', anyOf(leadIds)),
    take: (entry) => this.byLead.set(entry.lead_id, entry),
  })

  /** Asks for all that settling the lead's return needs. */
  ask(leadId: string): void {
    if (!KEY_SHAPES.uuid.test(leadId)) return
    this.stored.ask(leadId.toLowerCase())
    this.round.book(Leads).ask(leadId)
    this.round.book(Ledger).ask(leadId.toLowerCase())
  }

  of(leadId: string): ReturnRow | undefined {
    this.stored.ensure([leadId])
    return this.byLead.get(leadId)
  }

  put(entry: ReturnRow): ReturnRow {
    this.byLead.set(entry.lead_id, entry)
    this.unwritten.add(entry)
    return entry
  }

  /** A webhook that has asked for returns is told of it. */
  announce(
    type: 'return.created' | 'return.answered',
    { lead_id: id, client_id }: ReturnRow,
    actor: Actor,
  ): void {
    const leads = this.round.book(Leads)
    const lead = leads.find(id) ?? { id, client_id, test: false, status: 'returned' }
    leads.recordEvent(type, this.round.time, lead, actor.id, null)
  }

  answer(entry: ReturnRow, actor: Actor, approve: boolean, note: string | null = null): void {
    this.settle(entry, actor, approve, note)
    this.announce('return.answered', entry, actor)
  }

  /** An approval credits the lead even if it has been erased since. */
  settle(entry: ReturnRow, actor: Actor, approve: boolean, note: string | null = null): void {
    const leads = this.round.book(Leads)
    const lead = leads.find(entry.lead_id)
    // The centre goes on calling until the partner approves, and that must not undo a sale made meanwhile.
    const soldAt = lead?.work?.status === 'converted' ? lead.work.status_at : lead?.updated_at
    const isSoldSince =
      lead?.status === 'converted' && (entry.state === 'declined' || (soldAt ?? '') > entry.created_at)
    entry.state = approve ? 'approved' : 'declined'
    entry.answer_note = lead ? note : null
    entry.answered_at = this.round.time
    this.put(entry)
    if (!approve) return
    this.round.book(Ledger).credit(entry.lead_id, 'return', entry.reason)
    // The ledger counts the return of a lead that has a price.
    if (lead?.price === null) this.round.book(Scores).addOfLead(lead, { returns: 1 })
    if (lead && !isSoldSince)
      leads.change(lead, { ...lead, status: 'returned', status_reason: entry.reason }, actor)
  }

  removed({ id }: LeadRow, how: Removal): void {
    this.gone.all.push(id)
    if (how !== 'erased') this.gone.credited.push(id)
  }

  override writes(): Query[] {
    const returns = builder.updateTable('returns')
    return [
      ...unlessEmpty([...this.unwritten], (rows) =>
        upsertRows('returns', { key: ['id'], columns: ANSWER }, rows),
      ),
      // Notes can speak of the person.
      ...unlessEmpty(this.gone.all, (ids) =>
        returns.set({ note: null, answer_note: null }).where('lead_id', '=', anyOf(ids)),
      ),
      // A return that was waiting is over once its lead has been credited in another way.
      ...unlessEmpty(this.gone.credited, (ids) =>
        returns
          .set({ state: 'approved', answered_at: this.round.time })
          .where('lead_id', '=', anyOf(ids))
          .where('state', '=', 'pending'),
      ),
    ]
  }
}
