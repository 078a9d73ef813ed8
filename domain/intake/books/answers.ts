import { builder, rowsOf, upsertRows, type Row } from '#db/rows.js'
import { Problem } from '#domain/base/problem.js'
import { DAY, iso } from '#domain/base/time.js'
import type { Counted } from '#domain/leads/books/counts.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'
import type { Outcome, Refusal } from '../outcome.js'
import type { Idempotency } from '../sender.js'

export const IDEMPOTENCY_LIFE = DAY

/** A refusal whose cause can pass: a cap resets, and a number can leave the list. */
export type Provisional = Extract<Refusal, { outcome: 'cap_reached' | 'do_not_call' }> & {
  /** Where it stands in the statistics, to be taken out if a retry fares otherwise. */
  counted: Counted
}

export interface Decision {
  outcome: Outcome | Provisional
  subject_id: string
}

/** One item of an answer that an idempotency key stands for. Erasure leaves it without an outcome. */
export interface Remembered extends Row<'idempotency_keys'> {
  outcome: Outcome | Provisional | null
  /** The lead or the rejection that it speaks of. */
  subject_id: string
  /** When it was given; for a provisional one, when it was last given. */
  created_at: string
}

export const isProvisional = (outcome: Outcome | null): outcome is Provisional =>
  outcome?.outcome === 'cap_reached' || outcome?.outcome === 'do_not_call'

/**
 * Whether this try was held up, as in a frozen instance, while a later one got the refusal that its sender now
 * believes. One that waited unread in a socket seems to have only just arrived, but its sender has hung up.
 */
export const isOvertaken = ({ receivedAt, isAbandoned }: Idempotency, refusal: Remembered): boolean =>
  receivedAt < Date.parse(refusal.created_at) || isAbandoned()

type Key = Pick<Remembered, 'client_id' | 'key'>
const idOf = ({ client_id, key }: Key) => `${client_id} ${key}`

/** The answers that idempotency keys stand for. */
export class Answers extends Book {
  private readonly byKey = new Map<string, Map<number, Remembered>>()
  private readonly unwritten = new Set<Remembered>()

  private readonly stored = this.lookup({
    idOf,
    query: (keys: Key[]) =>
      builder
        .selectFrom('idempotency_keys as stored')
        .innerJoin(rowsOf('idempotency_keys', keys), (join) =>
          join.onRef('sent.client_id', '=', 'stored.client_id').onRef('sent.key', '=', 'stored.key'),
        )
        .select([
          'stored.client_id',
          'stored.key',
          'stored.item',
          'stored.fingerprint',
          'stored.outcome',
          'stored.subject_id',
          'stored.created_at',
        ])
        .where('stored.created_at', '>', iso(this.round.now - IDEMPOTENCY_LIFE))
        .$narrowType<Pick<Remembered, 'outcome'>>(),
    take: (answer) => this.itemsOf(answer).set(answer.item, answer),
  })

  ask(client_id: string, { key }: Idempotency): void {
    this.stored.ask({ client_id, key })
  }

  /** What this key and body were answered, by item. A key that has met only provisional refusals is free for another body. */
  of(client_id: string, { key, fingerprint }: Idempotency): Map<number, Remembered> {
    this.stored.ensure([{ client_id, key }])
    const answers = [...this.itemsOf({ client_id, key })]
    if (answers.some(([, { outcome }]) => outcome === null)) {
      throw new Problem('erased', 'What was sent with this Idempotency-Key has since been erased.')
    }
    if (answers.some(([, answer]) => answer.fingerprint !== fingerprint && !isProvisional(answer.outcome))) {
      throw new Problem(
        'idempotency_mismatch',
        'This Idempotency-Key was used in the last 24 hours for another body.',
      )
    }
    return new Map(answers.filter(([, answer]) => answer.fingerprint === fingerprint))
  }

  remember(client_id: string, { key, fingerprint }: Idempotency, item: number, decision: Decision): void {
    const items = this.itemsOf({ client_id, key })
    const answer = { client_id, key, item, fingerprint, created_at: this.round.time, ...decision }
    this.unwritten.delete(items.get(item) as Remembered)
    this.unwritten.add(answer)
    items.set(item, answer)
  }

  override writes(): Query[] {
    // The conflict is with a provisional answer, or with one that has expired and not yet been pruned.
    const key = ['key', 'client_id', 'item'] as const
    const columns = ['fingerprint', 'outcome', 'subject_id', 'created_at'] as const
    return unlessEmpty([...this.unwritten], (rows) => upsertRows('idempotency_keys', { key, columns }, rows))
  }

  private itemsOf(key: Key): Map<number, Remembered> {
    const id = idOf(key)
    if (!this.byKey.has(id)) this.byKey.set(id, new Map())
    return this.byKey.get(id) as Map<number, Remembered>
  }
}
