import { expressionBuilder, type Expression } from 'kysely'
import type { LedgerRow } from '#db/billing-tables.js'
import { anyOf, literal } from '#db/fragments.js'
import { builder, compiledForRows, type Row } from '#db/rows.js'
import type { LeadRow, Tables } from '#db/tables.js'

import { timeId, timeOfId } from '#domain/base/ids.js'
import { periodAt } from '#domain/base/periods.js'
import { shaped } from '#domain/base/shapes.js'
import { iso } from '#domain/base/time.js'
import { Scores } from '#domain/leads/books/scores.js'
import { groupKeysOf, LABELS } from '#domain/leads/dimensions.js'
import { Book, type Follower, type Query, type Removal } from '#domain/leads/writer/book.js'
import { squash } from '#domain/values/fold.js'
import { negated, toUnits } from '#domain/values/money.js'

const ALIKE = ['client_id', 'currency', 'kind', ...LABELS] as const
const TOTALLED_BY = ['month', 'lead_month', ...ALIKE] as const
const OF_ENTRY = ['id', 'at', 'lead_id', 'external_id', 'reason', 'request_key'] as const

const toTotal = shaped<Row<'ledger_totals'>>([...TOTALLED_BY, 'amount', 'count'])

const storedEntries = builder
  .selectFrom('ledger')
  .select([...OF_ENTRY, ...TOTALLED_BY])
  .select((eb) => eb.cast<string>('amount', 'text').as('amount'))

/**
 * Some senders use the person's e-mail, phone or name as their id. The ledger outlives erasure, so it keeps no such id.
 */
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

const eb = expressionBuilder<Tables & { excluded: Tables['ledger_totals'] }, 'ledger_totals' | 'excluded'>()

const LATEST_MONTH = builder.selectFrom('ledger_totals').select(({ fn }) => fn.max('month').as('month'))
const sentRow = expressionBuilder<{ sent: LedgerRow }, 'sent'>()
const notBeforeLatest = (month: Expression<string>) => sentRow.fn<string>('greatest', [month, LATEST_MONTH])

/** Once a month has an entry, an earlier one takes no more, whatever the clock or TIMEZONE says. A credit keeps its lead's month. */
const MONTHS = [
  notBeforeLatest(sentRow.ref('month')).as('month'),
  sentRow
    .case()
    .when('kind', 'in', [literal('charge'), literal('adjustment')])
    .then(notBeforeLatest(sentRow.ref('lead_month')))
    .else(sentRow.ref('lead_month'))
    .end()
    .as('lead_month'),
] as const

const insertEntries = compiledForRows('ledger', (sent) =>
  builder
    .insertInto('ledger')
    .columns(['month', 'lead_month', ...ALIKE, ...OF_ENTRY, 'amount'])
    .expression(
      builder
        .selectFrom(sent)
        .select(MONTHS)
        .select([...ALIKE, ...OF_ENTRY, 'amount']),
    ),
)

const addAlike = compiledForRows('ledger_totals', (sent) => {
  const totals = builder
    .selectFrom(
      builder
        .selectFrom(sent)
        .select(MONTHS)
        .select([...ALIKE, 'count', 'amount'])
        .as('dated'),
    )
    .select(TOTALLED_BY)
    .select((eb) => [
      eb.fn.sum('count').as('count'),
      eb.fn.sum(eb('count', '*', eb.ref('amount').$castTo<number>())).as('amount'),
    ])
    .groupBy(TOTALLED_BY)
  return builder
    .insertInto('ledger_totals')
    .columns([...TOTALLED_BY, 'count', 'amount'])
    .expression(totals)
    .onConflict((conflict) =>
      conflict.columns(TOTALLED_BY).doUpdateSet({
        count: eb('ledger_totals.count', '+', eb.ref('excluded.count')),
        amount: eb('ledger_totals.amount', '+', eb.ref('excluded.amount')),
      }),
    )
})

function addToTotals(entries: LedgerRow[]): Query {
  // Equal entries are counted here, so that less is sent. PostgreSQL does the sums, so that no amount is ever a float.
  const alike = new Map<string, Row<'ledger_totals'>>()
  for (const entry of entries) {
    const key = `${TOTALLED_BY.map((column) => entry[column]).join('\0')}\0${entry.amount}`
    const total = alike.get(key) ?? Object.assign(toTotal(entry), { count: 0 })
    total.count++
    alike.set(key, total)
  }
  return addAlike([...alike.values()])
}

/** The money. A priced lead is charged in its own commit, and is credited at most once. */
export class Ledger extends Book implements Follower {
  private readonly byLead = new Map<string | null, LedgerRow[]>()
  private readonly byKey = new Map<string | null, LedgerRow>()
  private readonly entered: LedgerRow[] = []

  private readonly ofLeads = this.lookup({
    query: (leadIds) => storedEntries.where('lead_id', '=', anyOf(leadIds)),
    take: (entry) => this.byLead.set(entry.lead_id, [...(this.byLead.get(entry.lead_id) ?? []), entry]),
  })
  private readonly ofKeys = this.lookup({
    query: (keys) => storedEntries.where('request_key', '=', anyOf(keys)),
    take: (entry) => this.byKey.set(entry.request_key, entry),
  })

  ask(leadId: string): void {
    this.ofLeads.ask(leadId)
  }

  askByKey(key: string): void {
    this.ofKeys.ask(key)
  }

  withKey(key: string): LedgerRow | undefined {
    this.ofKeys.ensure([key])
    return this.byKey.get(key)
  }

  loaded(lead: LeadRow): void {
    if (lead.price !== null) this.ask(lead.id)
  }

  added(lead: LeadRow): void {
    if (lead.price === null) return
    const { id: lead_id, client_id } = lead
    this.enter({
      kind: 'charge',
      client_id,
      amount: lead.price,
      lead_id,
      external_id: impersonalId(lead),
      ...groupKeysOf(lead),
    })
  }

  removed(lead: LeadRow, how: Removal): void {
    if (lead.price !== null && how !== 'erased')
      this.credit(lead.id, how === 'withdrawn' ? 'withdrawal' : 'undo')
  }

  /** Gives the lead's charge back, if it has one and that has not been done. */
  credit(leadId: string, kind: 'return' | 'withdrawal' | 'undo', reason: string | null = null): void {
    this.ofLeads.ensure([leadId])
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
    const { kind, client_id, amount, currency = CURRENCY, lead_month = month } = parts
    const { lead_id = null, external_id = null, reason = null, request_key = null } = parts
    const entry: LedgerRow = {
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
      ...groupKeysOf(parts),
      reason,
      request_key,
    }
    this.entered.push(entry)
    if (lead_id)
      this.round
        .book(Scores)
        .add(timeOfId(lead_id), entry, { spend: toUnits(amount), returns: Number(kind === 'return') })
    if (request_key) this.byKey.set(request_key, entry)
    return entry
  }

  override writes(): Query[] {
    if (this.entered.length === 0) return []
    return [insertEntries(this.entered), addToTotals(this.entered)]
  }
}
