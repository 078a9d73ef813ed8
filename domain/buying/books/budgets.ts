import type { Amount } from '#db/column-types.js'
import { anyOf } from '#db/fragments.js'
import { addToRows, builder, compiledOnce, type Row } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import { firstOpening, isOpenAt, local } from '#domain/base/hours.js'

import { Tester, type Condition } from '#domain/leads/conditions.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'
import { fromUnits, toUnits } from '#domain/values/money.js'
import { PERIODS, spanAt, type Per } from '../rules/periods.js'
import { Catalogue, type LoadedRule } from './catalogue.js'

interface Used {
  leads: number
  /** In units. */
  spend: bigint
}

/** The rule that keeps a lead from being bought, and when nothing will any longer. */
export interface Pause {
  cap: 'limit' | 'hours'
  rule_id: string
  until: number
}

interface Period {
  stored: Used
  /** By this round. */
  added: Used
}

const NONE: Used = { leads: 0, spend: 0n }

const usageSince = compiledOnce((starts: string[]) =>
  builder
    .selectFrom('buying_usage')
    .select((eb) => ['starts', 'rule_id', 'leads', eb.cast<string>('spend', 'text').as('spend')])
    .where('starts', '=', anyOf(starts)),
)

/** How much each buying rule has bought. */
export class Budgets extends Book {
  /** By rule, and then by the start of the period. */
  private readonly periods = new Map<string, Map<string, Period>>()
  private readonly openings = new Map<string, number>()
  private readonly starts: Partial<Record<Per, string>> = {}
  private readonly zone = this.round.settings.TIMEZONE
  private readonly clock = local(this.zone, this.round.now)

  private readonly usage = this.lookup({
    query: usageSince,
    take: ({ rule_id, starts, leads, spend }) =>
      (this.periodOf(rule_id, starts).stored = { leads, spend: toUnits(spend) }),
  })

  ask(): void {
    if (this.round.book(Catalogue).ask().rules.length === 0) return
    for (const per of PERIODS) this.usage.ask(this.startOf(per))
  }

  usedBy({ id }: LoadedRule, per: Per): Used {
    const starts = this.startOf(per)
    this.usage.ensure([starts])
    const { stored, added } = this.periodOf(id, starts)
    return { leads: stored.leads + added.leads, spend: stored.spend + added.spend }
  }

  /** Whether the rules keep a lead of this price from being bought. It looks no earlier than `from` for their hours. */
  pauseOf(
    rules: LoadedRule[],
    price: Amount | null,
    { hasHours = true, from = this.round.now } = {},
  ): Pause | undefined {
    const cost = toUnits(price ?? '0')
    const full = rules.filter((rule) => this.isFull(rule, cost))
    const timed = hasHours ? rules.filter(({ hours }) => hours) : []
    const closed = timed.find(({ hours }) => hours && !isOpenAt(hours, this.clock))
    const rule = full[0] ?? closed ?? (from > this.round.now ? timed[0] : undefined)
    if (!rule) return undefined
    const ends = full.map(({ per }) => (per ? spanAt(per, this.round.now, this.zone).ends : 0))
    return {
      cap: full[0] ? 'limit' : 'hours',
      rule_id: rule.id,
      until: this.opening(timed, Math.max(from, ...ends)),
    }
  }

  charge(rules: LoadedRule[], price: Amount | null): void {
    const cost = toUnits(price ?? '0')
    for (const { id, per } of rules) {
      if (!per) continue
      const { added } = this.periodOf(id, this.startOf(per))
      added.leads++
      added.spend += cost
    }
  }

  /** Gives a lead's place and its price back to each rule whose present period it came in. */
  release(lead: LeadRow): void {
    const rules = lead.test ? [] : this.round.book(Catalogue).current.rules.filter(new Tester(lead).fits)
    const cost = toUnits(lead.price ?? '0')
    // A lead that has been changed may not have counted towards a rule that goes by its fields.
    const isFixed = ({ field }: Condition) =>
      lead.version === 1 || field === 'client_id' || field === 'product_id'
    for (const rule of rules.filter(({ when }) => when.every(isFixed))) {
      if (!rule.per || lead.created_at < this.startOf(rule.per)) continue
      const { leads, spend } = this.usedBy(rule, rule.per)
      const { added } = this.periodOf(rule.id, this.startOf(rule.per))
      added.leads -= Math.min(1, leads)
      added.spend -= cost < spend ? cost : spend
    }
  }

  override writes(): Query[] {
    const changes = [...this.periods].flatMap(([rule_id, periods]) =>
      [...periods].flatMap(([starts, { added }]): Row<'buying_usage'>[] =>
        added.leads === 0 && added.spend === 0n
          ? []
          : [{ rule_id, starts, leads: added.leads, spend: fromUnits(added.spend) }],
      ),
    )
    return unlessEmpty(changes, (rows) =>
      addToRows('buying_usage', { key: ['starts', 'rule_id'], columns: ['leads', 'spend'] }, rows),
    )
  }

  private startOf(per: Per): string {
    return (this.starts[per] ??= spanAt(per, this.round.now, this.zone).name)
  }

  private isFull(rule: LoadedRule, cost: bigint): boolean {
    const { per, max_leads, budget } = rule
    if (!per) return false
    const { leads, spend } = this.usedBy(rule, per)
    return leads >= (max_leads ?? Infinity) || (budget !== undefined && cost > 0 && spend + cost > budget)
  }

  /** Hours that are never open together give the last of their own openings, so that a sender still has a time to try again. */
  private opening(rules: LoadedRule[], from: number): number {
    const key = `${from} ${rules.map(({ id }) => id).join()}`
    const all = rules.flatMap(({ hours }) => hours ?? [])
    const opening =
      this.openings.get(key) ??
      firstOpening(all, this.zone, from) ??
      Math.max(...all.map((hours) => firstOpening([hours], this.zone, from) ?? from))
    this.openings.set(key, opening)
    return opening
  }

  private periodOf(ruleId: string, starts: string) {
    let periods = this.periods.get(ruleId)
    if (!periods) this.periods.set(ruleId, (periods = new Map<string, Period>()))
    let period = periods.get(starts)
    if (!period) periods.set(starts, (period = { stored: NONE, added: { ...NONE } }))
    return period
  }
}
