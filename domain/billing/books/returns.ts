import { sql } from 'kysely'
import type { ReturnRow } from '#db/billing-tables.js'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { Leads } from '#domain/leads/books/leads.js'
import {
  rowsOf,
  unlessEmpty,
  type Follower,
  type Question,
  type Removal,
  type Round,
  type Statement,
} from '#domain/leads/writer/round.js'
import { Ledger } from './ledger.js'

/** Each lead's return, if it has one. */
export class Returns implements Follower {
  private readonly byLead = new Map<string, ReturnRow>()
  private readonly unwritten = new Set<ReturnRow>()
  private readonly asked: string[] = []
  private readonly gone = { all: [] as string[], credited: [] as string[] }

  constructor(private readonly round: Round) {}

  /** Asks for all that settling the lead's return needs. */
  ask(leadId: string): void {
    if (!KEY_SHAPES.uuid.test(leadId)) return
    this.asked.push(leadId)
    this.round.book(Leads).ask(leadId)
    this.round.book(Ledger).ask(leadId.toLowerCase())
  }

  of(leadId: string): ReturnRow | undefined {
    return this.byLead.get(leadId)
  }

  put(entry: ReturnRow): ReturnRow {
    this.byLead.set(entry.lead_id, entry)
    this.unwritten.add(entry)
    return entry
  }

  /** An approval credits the lead even if it has been erased since. */
  settle(entry: ReturnRow, actor: Actor, approve: boolean, note: string | null = null): void {
    const leads = this.round.book(Leads)
    const lead = leads.find(entry.lead_id)
    this.put(
      Object.assign(entry, {
        state: approve ? 'approved' : 'declined',
        answer_note: lead ? note : null,
        answered_at: this.round.time,
      }),
    )
    if (!approve) return
    this.round.book(Ledger).credit(entry.lead_id, 'return', entry.reason)
    if (lead) leads.change(lead, { ...lead, status: 'returned', status_reason: entry.reason }, actor)
  }

  removed({ id }: LeadRow, how: Removal): void {
    this.gone.all.push(id)
    if (how !== 'erased') this.gone.credited.push(id)
  }

  questions(): Question[] {
    return unlessEmpty(this.asked, () => ({
      rows: sql`select * from returns where lead_id = any(${this.asked})`,
      take: (entry: ReturnRow) => void this.byLead.set(entry.lead_id, entry),
    }))
  }

  writes(): Statement[] {
    const rows = [...this.unwritten]
    return unlessEmpty(
      rows,
      () => sql`insert into returns select * from ${rowsOf('returns', rows)} on conflict (id)
        do update set state = excluded.state, answer_note = excluded.answer_note, answered_at = excluded.answered_at`,
    )
  }

  /** Notes can speak of the person. A return that was waiting is over once its lead has been credited in another way. */
  sweeps(): Statement[] {
    const isOver = sql`state = 'pending' and lead_id = any(${this.gone.credited})`
    return unlessEmpty(
      this.gone.all,
      () => sql`update returns set note = null, answer_note = null, state = case when ${isOver} then 'approved' else state end,
        answered_at = case when ${isOver} then ${this.round.time} else answered_at end where lead_id = any(${this.gone.all})`,
    )
  }
}
