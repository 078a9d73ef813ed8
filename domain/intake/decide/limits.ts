import type { LeadRow } from '#db/tables.js'
import type { Client } from '#domain/access/snapshot.js'
import { iso } from '#domain/base/time.js'
import { Budgets } from '#domain/buying/books/budgets.js'
import type { LoadedRule } from '#domain/buying/books/catalogue.js'
import type { Round } from '#domain/leads/writer/round.js'
import { Caps } from '../books/caps.js'
import type { CapReached } from '../outcome.js'

/** The partner's cap or the buying rule that stops a lead now. Its `resets_at` is when none of them does any longer. */
export function limitOf(
  round: Round,
  owner: Client,
  rules: LoadedRule[],
  { test, price }: Pick<LeadRow, 'test' | 'price'>,
  hasHours = true,
): CapReached | undefined {
  if (test) return undefined
  const cap = round.book(Caps).refusalOf(owner)
  if (rules.length === 0) return cap
  const pause = round
    .book(Budgets)
    .pauseOf(rules, price, { hasHours, from: cap && Date.parse(cap.resets_at) })
  if (!pause) return cap
  const { until, ...cause } = pause
  return { ...(cap ?? { outcome: 'cap_reached', ...cause }), resets_at: iso(until) }
}
