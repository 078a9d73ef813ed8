import { sql } from 'kysely'
import { Problem } from '#domain/base/problem.js'
import { DAY, iso } from '#domain/base/time.js'
import type { Counted } from '#domain/leads/books/counts.js'
import {
  rowsOf,
  unlessEmpty,
  type Book,
  type Question,
  type Round,
  type Statement,
} from '#domain/leads/writer/round.js'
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
export interface Remembered {
  client_id: string
  key: string
  item: number
  fingerprint: string | null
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

/** The answers that idempotency keys stand for. */
export class Answers implements Book {
  private readonly byKey = new Map<string, Map<number, Remembered>>()
  private readonly unwritten = new Set<Remembered>()
  private readonly asked = { clients: [] as string[], keys: [] as string[] }

  constructor(private readonly round: Round) {}

  ask(client_id: string, { key }: Idempotency): void {
    this.asked.clients.push(client_id)
    this.asked.keys.push(key)
  }

  /** What this key and body were answered, by item. A key that has met only provisional refusals is free for another body. */
  of(client_id: string, { key, fingerprint }: Idempotency): Map<number, Remembered> {
    const answers = [...this.itemsOf(client_id, key)]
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
    const items = this.itemsOf(client_id, key)
    const answer = { client_id, key, item, fingerprint, created_at: this.round.time, ...decision }
    this.unwritten.delete(items.get(item) as Remembered)
    this.unwritten.add(answer)
    items.set(item, answer)
  }

  questions(): Question[] {
    const { clients, keys } = this.asked
    return unlessEmpty(keys, () => ({
      rows: sql`select idempotency_keys.* from idempotency_keys
        join unnest(${clients}::text[], ${keys}::text[]) as asked (client_id, key) using (client_id, key)
        where created_at > ${iso(this.round.now - IDEMPOTENCY_LIFE)}`,
      take: (answer: Remembered) => void this.itemsOf(answer.client_id, answer.key).set(answer.item, answer),
    }))
  }

  writes(): Statement[] {
    const rows = [...this.unwritten]
    // The conflict is with a provisional answer, or with one that has expired and not yet been pruned.
    return unlessEmpty(
      rows,
      () => sql`insert into idempotency_keys select * from ${rowsOf('idempotency_keys', rows)}
        on conflict (key, client_id, item) do update set fingerprint = excluded.fingerprint,
          outcome = excluded.outcome, subject_id = excluded.subject_id, created_at = excluded.created_at`,
    )
  }

  private itemsOf(client_id: string, key: string): Map<number, Remembered> {
    const name = `${client_id} ${key}`
    if (!this.byKey.has(name)) this.byKey.set(name, new Map())
    return this.byKey.get(name) as Map<number, Remembered>
  }
}
