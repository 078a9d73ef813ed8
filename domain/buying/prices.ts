// What the centre pays for a lead.
import Type from 'typebox'
import type { Price } from '#db/column-types.js'
import { note, type FieldNote } from '#domain/base/problem.js'
import { Closed, Money } from '#domain/base/schema.js'
import { conditionErrors, Conditions } from '#domain/leads/conditions.js'
import { asMoney, decimalsOf, isTooFine } from '#domain/values/money.js'

export const Prices = Type.Array(
  Closed({
    when: Type.Optional(Conditions('Without any, it holds for every lead.')),
    price: Money('In CURRENCY.'),
  }),
  {
    maxItems: 200,
    description:
      'The first whose conditions a lead meets is its price. Without one, the lead is not charged.',
  },
)

export const amountErrors = (field: string, amount: string, currency: string): FieldNote[] =>
  isTooFine(amount, currency)
    ? [note(field, 'invalid', `can have ${decimalsOf(currency)} decimals in ${currency}`)]
    : []

type Sent = Partial<Price> & Pick<Price, 'price'>

export const priceErrors = (prices: Sent[], currency: string): FieldNote[] =>
  prices.flatMap(({ when, price }, at) => [
    ...conditionErrors(`prices.${at}.when`, when),
    ...amountErrors(`prices.${at}.price`, price, currency),
  ])

export const toPrices = (prices: Sent[], currency: string): Price[] =>
  prices.map(({ when = [], price }) => ({ when, price: asMoney(price, currency) }))
