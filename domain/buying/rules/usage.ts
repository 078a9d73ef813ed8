import { can, demandReachAll, type Actor } from '#domain/access/actor.js'
import { firstOpening } from '#domain/base/hours.js'
import { iso } from '#domain/base/time.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { asMoney, fromUnits } from '#domain/values/money.js'
import { Budgets } from '../books/budgets.js'
import { Catalogue } from '../books/catalogue.js'
import { spanAt } from './periods.js'
import type { Usage } from './schema.js'

/** How full each rule is. */
export function usageOfRules(actor: Actor): Job<Usage[]> {
  demandReachAll(actor)
  return (round) => {
    const { now, settings } = round
    const budgets = round.book(Budgets)
    budgets.ask()
    return () =>
      round.book(Catalogue).current.rules.map((rule) => {
        const { id, per, hours } = rule
        const { leads = 0, spend = 0n } = per ? budgets.usedBy(rule, per) : {}
        const opens = (hours && firstOpening([hours], settings.TIMEZONE, now)) ?? now
        return {
          rule_id: id,
          leads,
          spend: can(actor, 'billing:read') ? asMoney(fromUnits(spend), settings.CURRENCY) : undefined,
          resets_at: per && iso(spanAt(per, now, settings.TIMEZONE).ends),
          opens_at: opens > now ? iso(opens) : null,
        }
      })
  }
}
