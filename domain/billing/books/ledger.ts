import { sql } from 'kysely'
import type { LedgerRow } from '#db/billing-tables.js'
import type { LeadRow } from '#db/tables.js'
import type { Client } from '#domain/access/snapshot.js'
import { timeId } from '#domain/base/ids.js'
import { periodAt } from '#domain/base/periods.js'
import { iso } from '#domain/base/time.js'
import { label } from '#domain/leads/books/counts.js'
import {
  rowsOf,
  unlessEmpty,
  type Follower,
  type Question,
  type Removal,
  type Round,
  type Statement,
} from '#domain/leads/writer/round.js'
import { squash } from '#domain/values/fold.js'
import { asMoney, negated } from '#domain/values/money.js'
import { priceOf } from '../terms.js'

const TOTALLED_BY = ['month', 'client_id', 'currency', 'kind', 'lead_month', 'source', 'campaign'] as const
const TOTALS_KEY = sql.raw(TOTALLED_BY.join())
const ENTRIES = sql`select id, at, ${TOTALS_KEY}, amount::text, lead_id, external_id, reason, request_key from ledger`

/** Some senders use the person's e-mail, phone or name as their id. The ledger outlives erasure, so it keeps no such id. */
function impersonalId({ external_id: id, phone, alt_phone, first_name, last_name }: LeadRow): string | null {
  if (id === null || id.includes('@')) return null
  const traits = [phone?.slice(-7), alt_phone?.slice(-7), first_name, last_name].map((trait) =>
    squash(trait ?? ''),
  )
  const letters = squash(id)
  return traits.some((trait) => (trait.length > 2 || /[^ -~]/.test(trait)) && letters.includes(trait))
    ? null
    : id
}

/** The money. A priced lead is charged in its own commit, and is credited at most once. */
export class Ledger implements Follower {
  private readonly byLead = new Map<string, LedgerRow[]>()
  private readonly byKey = new Map<string | null, LedgerRow>()
  private readonly entered: LedgerRow[] = []
  private readonly asked = { leads: [] as string[], keys: [] as string[] }

  constructor(private readonly round: Round) {}

  ask(leadId: string): void {
    if (!this.byLead.has(leadId)) this.asked.leads.push(leadId)
    this.byLead.set(leadId, [])
  }

  askByKey(key: string): void {
    this.asked.keys.push(key)
  }

  withKey(key: string): LedgerRow | undefined {
    return this.byKey.get(key)
  }

  added(lead: LeadRow, { prices }: Client): void {
    const price = lead.test ? undefined : priceOf(prices, lead)
    if (price === undefined) return
    const { id: lead_id, client_id, source, campaign } = lead
    lead.price = asMoney(price, this.round.settings.CURRENCY)
    this.enter({
      kind: 'charge',
      client_id,
      amount: lead.price,
      lead_id,
      external_id: impersonalId(lead),
      source: label(source),
      campaign: label(campaign),
    })
  }

  removed(lead: LeadRow, how: Removal): void {
    if (lead.price !== null && how !== 'erased')
      this.credit(lead.id, how === 'withdrawn' ? 'withdrawal' : 'undo')
  }

  /** Gives the lead's charge back, if it has one and that has not been done. */
  credit(leadId: string, kind: 'return' | 'withdrawal' | 'undo', reason: string | null = null): void {
    if (!this.byLead.has(leadId))
      this.round.needs(`ledger ${leadId}`, (next) => next.book(Ledger).ask(leadId))
    const entries = this.byLead.get(leadId) ?? []
    const [charge] = entries
    if (charge && entries.length === 1)
      entries.push(this.enter({ ...charge, kind, reason, amount: negated(charge.amount) }))
  }

  enter(parts: Partial<LedgerRow> & Pick<LedgerRow, 'kind' | 'client_id' | 'amount'>): LedgerRow {
    // The time is taken under the lock, so nothing that has waited for it can land in a month that is over.
    const now = Date.now()
    const { TIMEZONE, CURRENCY } = this.round.settings
    const { month } = periodAt(now, TIMEZONE)
    const {
      kind,
      client_id,
      amount,
      currency = CURRENCY,
      lead_month = month,
      source = '',
      campaign = '',
    } = parts
    const { lead_id = null, external_id = null, reason = null, request_key = null } = parts
    const entry = {
      id: timeId(now),
      at: iso(now),
      month,
      client_id,
      kind,
      amount,
      currency,
      lead_id,
      external_id,
      lead_month,
      source,
      campaign,
      reason,
      request_key,
    }
    this.entered.push(entry)
    if (request_key) this.byKey.set(request_key, entry)
    return entry
  }

  questions(): Question[] {
    const { leads, keys } = this.asked
    return [
      ...unlessEmpty(leads, () => ({
        rows: sql`${ENTRIES} where lead_id = any(${leads})`,
        take: (entry: LedgerRow) => void this.byLead.get(entry.lead_id ?? '')?.push(entry),
      })),
      ...unlessEmpty(keys, () => ({
        rows: sql`${ENTRIES} where request_key = any(${keys})`,
        take: (entry: LedgerRow) =>
          void this.byKey.set(entry.request_key, { ...entry, at: iso(Date.parse(entry.at)) }),
      })),
    ]
  }

  writes(): Statement[] {
    if (this.entered.length === 0) return []
    const alike = new Map<string, { count: number }>()
    for (const entry of this.entered) {
      const key = `${TOTALLED_BY.map((column) => entry[column]).join('\0')}\0${entry.amount}`
      const total = alike.get(key) ?? { ...entry, count: 0 }
      total.count++
      alike.set(key, total)
    }
    return [
      sql`insert into ledger select * from ${rowsOf('ledger', this.entered)}`,
      sql`insert into ledger_totals select ${TOTALS_KEY}, sum(count), sum(count * amount)
        from ${rowsOf('ledger_totals', [...alike.values()])} group by ${TOTALS_KEY}
        on conflict (${TOTALS_KEY}) do update set count = ledger_totals.count + excluded.count, amount = ledger_totals.amount + excluded.amount`,
    ]
  }
}
