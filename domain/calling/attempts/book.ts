import { sql, type Selectable } from 'kysely'
import type { Tables } from '#db/tables.js'
import { Leads } from '#domain/leads/books/leads.js'
import {
  rowsOf,
  unlessEmpty,
  type Book,
  type Question,
  type Round,
  type Statement,
} from '#domain/leads/writer/round.js'
import type { ResultCode } from './codes.js'

export type AttemptRow = Selectable<Tables['attempts']>

/** The calls that were made, and what their results mean. Each one ends any hold on its lead. */
export class Attempts implements Book {
  readonly codes: ResultCode[] = []

  private readonly known: AttemptRow[] = []
  private readonly added: AttemptRow[] = []
  private readonly dialled: Tables['dialled'][] = []
  private readonly asked = { leads: [] as string[], calls: [] as string[] }

  constructor(private readonly round: Round) {}

  ask(leadId: string, callId: string): void {
    this.asked.leads.push(leadId)
    this.asked.calls.push(callId)
  }

  find(leadId: string, callId: string): AttemptRow | undefined {
    return [...this.known, ...this.added].find(
      ({ lead_id, call_id }) => lead_id === leadId && call_id === callId,
    )
  }

  add(attempt: AttemptRow): void {
    this.added.push(attempt)
  }

  /** Counts a call towards a number's limits. */
  dial(number_key: string, at: string): void {
    this.dialled.push({ number_key, at })
  }

  questions(): Question[] {
    const { leads, calls } = this.asked
    return [
      {
        rows: sql`select * from result_codes order by code`,
        take: (code: ResultCode) => void this.codes.push(code),
      },
      ...unlessEmpty(leads, () => ({
        rows: sql`select * from attempts where lead_id = any(${leads}) and call_id = any(${calls})`,
        take: (attempt: AttemptRow) => void this.known.push(attempt),
      })),
    ]
  }

  writes(): Statement[] {
    const added = this.added.filter(({ lead_id }) => this.round.book(Leads).find(lead_id))
    return [
      ...unlessEmpty(added, () => sql`insert into attempts select * from ${rowsOf('attempts', added)}`),
      ...unlessEmpty(
        added,
        () => sql`delete from holds where lead_id = any(${added.map(({ lead_id }) => lead_id)})`,
      ),
      ...unlessEmpty(
        this.dialled,
        () => sql`insert into dialled select * from ${rowsOf('dialled', this.dialled)}`,
      ),
    ]
  }
}
