import { hash } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import { PendingCounts } from '#db/pending-counts.js'
import type { LeadRow } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import { fromNow, MINUTE } from '#domain/base/time.js'
import { quarterHourOf } from '#domain/leads/books/counts.js'
import { toLead } from '#domain/leads/schema.js'
import type { HttpClient } from '#domain/outbound/http-client.js'
import { Service } from '#domain/outbound/service.js'
import { secretsOf } from '#domain/outbound/settings.js'
import { Renderer } from '#domain/outbound/templates.js'
import type { LoadedCheck } from '../books/catalogue.js'
import { Line } from './line.js'
import { askedOf, messageFor, type Answer } from './questions.js'
import { NO_CERTIFICATE } from './trustedform.js'

export interface Question {
  check: LoadedCheck
  lead: LeadRow
}

const keyOf = ({ check, lead }: Question) =>
  hash('sha256', JSON.stringify([check.revision, askedOf(check, lead)]))

/** Asks the checks' services, and counts what they say. */
export class Checker {
  private readonly lines = new Map<string, { revision: string; line: Line }>()
  /** Answers that are on their way or not stored yet, so that a sender's retry does not pay for them again. */
  private readonly unstored = new LRUCache<string, Promise<Answer>>({
    max: 20_000,
    ttl: 10 * MINUTE,
    ttlAutopurge: true,
  })
  private readonly counts = new PendingCounts('check_counts', {
    key: ['quarter_hour', 'check_id', 'client_id', 'state'],
    columns: ['count', 'requests', 'ms'],
  })

  constructor(
    private readonly access: Access,
    readonly http: HttpClient,
  ) {}

  async serviceOf(check: LoadedCheck): Promise<Service> {
    return new Service(check.oauth, secretsOf(this.access.vault, check), await Renderer.load(), this.http)
  }

  async lineOf(check: LoadedCheck): Promise<Line> {
    const isKnown = () => this.lines.get(check.id)?.revision === check.revision
    const service = isKnown() ? undefined : await this.serviceOf(check)
    if (service && !isKnown())
      this.lines.set(check.id, { revision: check.revision, line: new Line(check, service) })
    return this.lines.get(check.id)?.line as Line
  }

  /** The callers share the service's open requests fairly. */
  ask(question: Question, caller: string): Promise<Answer> {
    const key = keyOf(question)
    let answer = this.unstored.get(key)
    if (!answer) {
      this.unstored.set(key, (answer = this.askAnew(question, caller)))
      const forget = () => this.unstored.delete(key)
      answer.then(({ state }) => state === 'error' && forget(), forget)
    }
    return answer
  }

  /** Call it once their answers are stored. */
  forget(questions: Question[]): void {
    for (const question of questions) this.unstored.delete(keyOf(question))
  }

  /** Stores the counts, and which services are failing, for the other instances and the console. */
  async report(): Promise<void> {
    const { db } = this.access
    await this.counts.store(db)
    for (const [id, { revision, line }] of this.lines) {
      const { trouble, hasNews } = line
      if (!hasNews) continue
      line.hasNews = false
      const check = db.updateTable('checks').where((eb) => eb.and({ id, revision }))
      const change = trouble
        ? check.set((eb) => ({
            failing_since: eb.fn.coalesce('failing_since', eb.val(fromNow(0))),
            last_error: trouble.reason,
          }))
        : check.set({ failing_since: null, last_error: null }).where('failing_since', 'is not', null)
      await change.execute()
    }
  }

  private async askAnew({ check, lead }: Question, caller: string): Promise<Answer> {
    const { client_id } = lead
    const partner = { id: client_id, name: (await this.access.current()).clients.get(client_id)?.name }
    const message = messageFor(check, { lead: toLead(lead), partner })
    const answer: Answer = message
      ? await (await this.lineOf(check)).ask(caller, message)
      : { state: 'failed', reason: NO_CERTIFICATE, kept: {} }
    const { state, ms } = answer
    const quarter_hour = quarterHourOf(Date.now())
    this.counts.add({
      quarter_hour,
      check_id: check.id,
      client_id,
      state,
      count: 1,
      requests: Number(ms !== undefined),
      ms: ms ?? 0,
    })
    return answer
  }
}

/** Works through the items, with no more than so many under way. */
export async function inTurns<Item>(
  items: Item[],
  atOnce: number,
  work: (item: Item) => Promise<void>,
): Promise<void> {
  const rest = items.values()
  async function goOn(): Promise<void> {
    for (const item of rest) await work(item)
  }
  await Promise.all(Array.from({ length: Math.min(atOnce, items.length) }, goOn))
}
