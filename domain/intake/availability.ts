// When a partner may send next, as far as that can be said without a lead.
import Type, { type Static } from 'typebox'
import type { Client } from '#domain/access/snapshot.js'
import { Nullable, Time } from '#domain/base/schema.js'
import { Budgets } from '#domain/buying/books/budgets.js'
import { Catalogue } from '#domain/buying/books/catalogue.js'
import { isOnProduct } from '#domain/buying/offer.js'
import { Conditions, Tester, type Condition, type TestedLead } from '#domain/leads/conditions.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { toUnits } from '#domain/values/money.js'
import { Caps } from './books/caps.js'
import { limitOf } from './decide/limits.js'

const resets_at = Nullable(
  Type.String({
    ...Time,
    description: 'Null if you may send now, and otherwise when you may.',
    examples: [null],
  }),
)
export const Availability = Type.Object({
  resets_at,
  products: Type.Array(
    Type.Object({
      id: Type.String(),
      name: Type.String(),
      when: Conditions('What makes a lead one of its.'),
      accept_if: Conditions('What its leads must meet.'),
      resets_at,
    }),
    {
      description: 'Those that you can send, in the order in which they are tried.',
    },
  ),
})

/** A rule that goes by a lead's own fields is left out, because only a lead or a ping can tell whether it applies. */
export function availabilityOf(owner: Client): Job<Static<typeof Availability>> {
  return (round) => {
    round.book(Caps).ask(owner)
    round.book(Budgets).ask()
    return () => {
      const { products, rules } = round.book(Catalogue).current
      function resetFor(product_id?: string): string | null {
        const isKnown = ({ field }: Condition) =>
          field === 'client_id' || (field === 'product_id' && !!product_id)
        const tester = new Tester(
          { client_id: owner.client_id, product_id } as TestedLead,
          (one) => !isKnown(one),
        )
        // A budget is spent when it has no room for the cheapest lead.
        const [price = null] = owner.prices
          .filter(tester.fits)
          .map(({ price }) => price)
          .sort((a, b) => Number(toUnits(a) - toUnits(b)))
        const certain = rules.filter((rule) => rule.when.every(isKnown) && tester.fits(rule))
        return limitOf(round, owner, certain, { test: false, price })?.resets_at ?? null
      }
      const byClient = new Tester(
        { client_id: owner.client_id } as TestedLead,
        ({ field }) => field !== 'client_id',
      )
      // Which other partners a product is for is none of this one's business.
      const shown = (conditions: Condition[]) => conditions.filter(({ field }) => field !== 'client_id')
      const isAllowed = (product_id?: string) =>
        new Tester({ product_id } as TestedLead).fits({ when: owner.accept_if.filter(isOnProduct) })
      const open = products
        .filter(
          ({ id, when, accept_if }) => isAllowed(id) && byClient.fits({ when: [...when, ...accept_if] }),
        )
        .map(({ id, name, when, accept_if }) => ({
          id,
          name,
          when: shown(when),
          accept_if: shown(accept_if),
          resets_at: resetFor(id),
        }))
      const [earliest] = isAllowed() ? [] : open.map(({ resets_at }) => resets_at ?? '').sort()
      return { resets_at: earliest || resetFor(), products: open }
    }
  }
}
