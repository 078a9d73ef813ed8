import { anyOf } from '#db/fragments.js'
import { builder, insertRows, upsertRows, type Row } from '#db/rows.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'

export type AttemptRow = Row<'attempts'>
type Call = Record<'lead_id' | 'call_id', string>

const CHANGEABLE = [
  'result',
  'known',
  'reached',
  'earlier_results',
  'earlier_amounts',
  'agent',
  'notes',
  'duration_seconds',
  'callback_at',
  'phone',
  'recording_url',
  'amount',
] as const

const storedAttempts = builder
  .selectFrom('attempts')
  .select([
    'id',
    'lead_id',
    'client_id',
    'at',
    'call_id',
    'status_before',
    'breach',
    'waited_seconds',
    'test',
    'created_at',
    ...CHANGEABLE,
  ])

/** The calls that were made. */
export class Attempts extends Book {
  private readonly stored: AttemptRow[] = []
  private readonly unwritten = new Map<string, AttemptRow>()
  private readonly removed = new Set<string>()
  private readonly dialled: Row<'dialled'>[] = []

  private readonly byCall = this.lookup({
    idOf: ({ lead_id, call_id }: Call) => `${lead_id.toLowerCase()} ${call_id}`,
    query: (calls) =>
      storedAttempts
        .where('lead_id', '=', anyOf(calls.map(({ lead_id }) => lead_id)))
        .where('call_id', '=', anyOf(calls.map(({ call_id }) => call_id))),
    take: (attempt) => this.stored.push(attempt),
  })

  private readonly byId = this.lookup({
    query: (ids) => storedAttempts.where('id', '=', anyOf(ids)),
    take: (attempt) => this.stored.push(attempt),
  })

  askById(id: string): void {
    this.byId.ask(id)
  }

  withId(id: string): AttemptRow | undefined {
    this.byId.ensure([id])
    return this.removed.has(id)
      ? undefined
      : (this.unwritten.get(id) ?? this.stored.find((one) => one.id === id))
  }

  ask(call: Call): void {
    this.byCall.ask(call)
  }

  find(call: Call): AttemptRow | undefined {
    if (!this.round.book(Leads).isAdded(call.lead_id)) this.byCall.ensure([call])
    return [...this.unwritten.values(), ...this.stored].find(
      ({ id, lead_id, call_id }) =>
        lead_id === call.lead_id && call_id === call.call_id && !this.removed.has(id),
    )
  }

  /** Adds the attempt, or replaces the one with its id. */
  put(attempt: AttemptRow): AttemptRow {
    this.unwritten.set(attempt.id, attempt)
    return attempt
  }

  remove(id: string): void {
    this.removed.add(id)
    this.unwritten.delete(id)
  }

  /** Counts a call towards a number's limits. */
  dial(number_key: string, at: string): void {
    this.dialled.push({ number_key, at })
  }

  override writes(): Query[] {
    return [
      ...unlessEmpty([...this.removed], (ids) => builder.deleteFrom('attempts').where('id', '=', anyOf(ids))),
      ...unlessEmpty([...this.unwritten.values()], (rows) =>
        upsertRows('attempts', { key: ['id'], columns: CHANGEABLE }, rows),
      ),
      ...unlessEmpty(this.dialled, (rows) => insertRows('dialled', rows)),
    ]
  }
}
