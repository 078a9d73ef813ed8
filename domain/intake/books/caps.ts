import { anyOf } from '#db/fragments.js'
import { addToRows, builder, compiledOnce, rowsOf, type Row } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import type { Client } from '#domain/access/snapshot.js'
import { periodAt } from '#domain/base/periods.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'
import type { CapReached } from '../outcome.js'

const hasCap = ({ daily_cap, monthly_cap }: Client) => (daily_cap ?? monthly_cap) !== null

const usageOf = compiledOnce((clientIds: string[], today: string[], monthStart: string[]) =>
  builder
    .selectFrom('cap_usage')
    .select(({ fn }) => [
      'client_id',
      fn.sum<number | null>('accepted').filterWhere('day', '=', anyOf(today)).as('day'),
      fn.sum<number>('accepted').as('month'),
    ])
    .where('client_id', '=', anyOf(clientIds))
    .where('day', '>=', anyOf(monthStart))
    .groupBy('client_id'),
)

/** How many live leads each client has had accepted, this day and this month. */
export class Caps extends Book {
  private readonly stored = new Map<string, Record<'day' | 'month', number | null>>()
  private readonly charged = new Map<string, number>()
  private readonly released = new Map<string, Row<'cap_usage'>>()
  private readonly period = periodAt(this.round.now, this.round.settings.TIMEZONE)

  private readonly usage = this.lookup({
    query: (clientIds) => usageOf(clientIds, [this.period.day], [this.period.monthStart]),
    take: (usage) => this.stored.set(usage.client_id, usage),
  })

  ask(owner: Client): void {
    if (hasCap(owner)) this.usage.ask(owner.client_id)
  }

  charge({ client_id, test }: LeadRow): void {
    if (!test) this.charged.set(client_id, (this.charged.get(client_id) ?? 0) + 1)
  }

  /** Gives a lead's place back to the day that it came on. */
  release({ client_id, test, created_at }: LeadRow): void {
    if (test) return
    const { day } = periodAt(Date.parse(created_at), this.round.settings.TIMEZONE)
    const usage = this.released.get(`${client_id} ${day}`) ?? { client_id, day, accepted: 0 }
    usage.accepted++
    this.released.set(`${client_id} ${day}`, usage)
  }

  refusalOf(owner: Client): CapReached | undefined {
    if (!hasCap(owner)) return undefined
    const { client_id, daily_cap, monthly_cap } = owner
    this.usage.ensure([client_id])
    const used = (span: 'day' | 'month') =>
      (this.stored.get(client_id)?.[span] ?? 0) + (this.charged.get(client_id) ?? 0)
    const { dayEnds, monthEnds } = this.period
    if (used('month') >= (monthly_cap ?? Infinity))
      return { outcome: 'cap_reached', cap: 'monthly', resets_at: monthEnds }
    if (used('day') >= (daily_cap ?? Infinity))
      return { outcome: 'cap_reached', cap: 'daily', resets_at: dayEnds }
    return undefined
  }

  override writes(): Query[] {
    const { day } = this.period
    const charged = [...this.charged].map(([client_id, accepted]) => ({ client_id, day, accepted }))
    return [
      ...unlessEmpty(charged, (rows) =>
        addToRows('cap_usage', { key: ['client_id', 'day'], columns: ['accepted'] }, rows),
      ),
      ...unlessEmpty([...this.released.values()], (rows) =>
        builder
          .updateTable('cap_usage')
          .from(rowsOf('cap_usage', rows))
          .set('accepted', (eb) =>
            eb.fn('greatest', [eb.lit(0), eb('cap_usage.accepted', '-', eb.ref('sent.accepted'))]),
          )
          .whereRef('cap_usage.client_id', '=', 'sent.client_id')
          .whereRef('cap_usage.day', '=', 'sent.day'),
      ),
    ]
  }
}
