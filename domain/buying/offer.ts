import type { Price } from '#db/column-types.js'
import type { Client } from '#domain/access/snapshot.js'
import type { FieldNote } from '#domain/base/problem.js'
import { Tester, type Condition, type TestedLead } from '#domain/leads/conditions.js'
import type { LoadedProduct, LoadedRule, Wants } from './books/catalogue.js'

export const isOnProduct = ({ field }: Condition): boolean => field === 'product_id'

type OfProduct = Pick<TestedLead, 'product_id'>

/** Two such leads of one person are two matters. A lead without a product could be about either. */
export const areOfTwoProducts = (one: OfProduct, other: OfProduct): boolean =>
  !!one.product_id && !!other.product_id && one.product_id !== other.product_id

/** What the centre's settings make of a lead. It depends on no other lead. */
export class Offer {
  readonly tester: Tester
  readonly product?: LoadedProduct
  readonly price?: Price

  /** It sets the lead's `product_id`. */
  constructor(
    lead: TestedLead,
    private readonly owner: Client,
    readonly wants: Wants,
    takenAsMet?: (condition: Condition) => boolean,
  ) {
    this.tester = new Tester(lead, takenAsMet)
    this.product = wants.products.find(this.tester.fits)
    lead.product_id = this.product?.id ?? null
    this.price = owner.prices.find(this.tester.fits)
  }

  /** The conditions of acceptance that can be tested only once the product is known. */
  unmet(): FieldNote[] {
    return this.tester.unmet([
      ...this.owner.accept_if.filter(isOnProduct),
      ...(this.product?.accept_if ?? []),
    ])
  }

  rules(): LoadedRule[] {
    return this.wants.rules.filter(this.tester.fits)
  }
}
