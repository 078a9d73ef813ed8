import { sql } from 'kysely'
import type { LeadRow, Tables } from '#db/tables.js'
import type { Client } from '#domain/access/snapshot.js'
import { periodAt, type Period } from '#domain/base/periods.js'
import {
  rowsOf,
  unlessEmpty,
  type Book,
  type Question,
  type Round,
  type Statement,
} from '#domain/leads/writer/round.js'
import type { Refusal } from '../outcome.js'

interface Usage {
  client_id: string
  day: number
  month: number
}

/** How many live leads each client has had accepted, this day and this month. */
export class Caps implements Book {
  private readonly stored = new Map<string, Usage>()
  private readonly charged = new Map<string, number>()
  private readonly released = new Map<string, Tables['cap_usage']>()
  private readonly asked = new Set<string>()
  private readonly period: Period

  constructor(private readonly round: Round) {
    this.period = periodAt(round.now, round.settings.TIMEZONE)
  }

  ask(owner: Client): void {
    if ((owner.daily_cap ?? owner.monthly_cap) !== null) this.asked.add(owner.client_id)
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

  refusalOf(lead: LeadRow, { client_id, daily_cap, monthly_cap }: Client): Refusal | undefined {
    if (lead.test) return undefined
    const used = (span: 'day' | 'month') =>
      (this.stored.get(client_id)?.[span] ?? 0) + (this.charged.get(client_id) ?? 0)
    const { dayEnds, monthEnds } = this.period
    if (used('month') >= (monthly_cap ?? Infinity))
      return { outcome: 'cap_reached', cap: 'monthly', resets_at: monthEnds }
    if (used('day') >= (daily_cap ?? Infinity))
      return { outcome: 'cap_reached', cap: 'daily', resets_at: dayEnds }
    return undefined
  }

  questions(): Question[] {
    const clients = [...this.asked]
    const { day, monthStart } = this.period
    return unlessEmpty(clients, () => ({
      rows: sql`select client_id, coalesce(sum(accepted) filter (where day = ${day}), 0) as day, sum(accepted) as month
        from cap_usage where client_id = any(${clients}) and day >= ${monthStart} group by client_id`,
      take: (usage: Usage) => void this.stored.set(usage.client_id, usage),
    }))
  }

  writes(): Statement[] {
    const rows = [...this.charged].map(([client_id, accepted]) => ({
      client_id,
      day: this.period.day,
      accepted,
    }))
    return unlessEmpty(
      rows,
      () => sql`insert into cap_usage select * from ${rowsOf('cap_usage', rows)}
        on conflict (client_id, day) do update set accepted = cap_usage.accepted + excluded.accepted`,
    )
  }

  sweeps(): Statement[] {
    const rows = [...this.released.values()]
    return unlessEmpty(
      rows,
      () => sql`update cap_usage set accepted = greatest(0, cap_usage.accepted - released.accepted) from ${rowsOf('cap_usage', rows)} released
        where cap_usage.client_id = released.client_id and cap_usage.day = released.day`,
    )
  }
}
