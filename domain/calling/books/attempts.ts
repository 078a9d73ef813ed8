import { anyOf } from '#db/fragments.js'
import { builder, insertRows, type Row } from '#db/rows.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'

export type AttemptRow = Row<'attempts'>
type Call = Record<'lead_id' | 'call_id', string>

const storedAttempts = builder
  .selectFrom('attempts')
  .select([
    'id',
    'lead_id',
    'client_id',
    'result',
    'known',
    'reached',
    'at',
    'agent',
    'notes',
    'duration_seconds',
    'callback_at',
    'call_id',
    'waited_seconds',
    'test',
    'created_at',
  ])

/** The calls that were made. Each one ends any hold on its lead. */
export class Attempts extends Book {
  private readonly stored: AttemptRow[] = []
  private readonly added: AttemptRow[] = []
  private readonly dialled: Row<'dialled'>[] = []

  private readonly byCall = this.lookup({
    idOf: ({ lead_id, call_id }: Call) => `${lead_id.toLowerCase()} ${call_id}`,
    query: (calls) =>
      storedAttempts
        .where('lead_id', '=', anyOf(calls.map(({ lead_id }) => lead_id)))
        .where('call_id', '=', anyOf(calls.map(({ call_id }) => call_id))),
    take: (attempt) => this.stored.push(attempt),
  })

  ask(call: Call): void {
    this.byCall.ask(call)
  }

  find(call: Call): AttemptRow | undefined {
    this.byCall.ensure([call])
    return [...this.stored, ...this.added].find(
      ({ lead_id, call_id }) => lead_id === call.lead_id && call_id === call.call_id,
    )
  }

  add(attempt: AttemptRow): void {
    this.added.push(attempt)
  }

  /** Counts a call towards a number's limits. */
  dial(number_key: string, at: string): void {
    this.dialled.push({ number_key, at })
  }

  override writes(): Query[] {
    const added = this.added.filter(({ lead_id }) => this.round.book(Leads).find(lead_id))
    const leadIds = added.map(({ lead_id }) => lead_id)
    return [
      ...unlessEmpty(added, (rows) => insertRows('attempts', rows)),
      ...unlessEmpty(leadIds, (ids) => builder.deleteFrom('holds').where('lead_id', '=', anyOf(ids))),
      ...unlessEmpty(this.dialled, (rows) => insertRows('dialled', rows)),
    ]
  }
}
