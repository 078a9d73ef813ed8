import Type, { type Static } from 'typebox'
import { WeeklyHours } from '#domain/base/hours.js'
import { Closed, Money, Name, Nullable, Time } from '#domain/base/schema.js'
import { Conditions } from '#domain/leads/conditions.js'
import { PERIODS, type Per } from './periods.js'

const settings = {
  name: Name,
  when: Conditions('It applies to each lead for which all of these hold.'),
  hours: WeeklyHours,
  per: Type.Unsafe<Per | null>({
    type: ['string', 'null'],
    enum: [...PERIODS, null],
    description: "The period of the limits, by the centre's clock. A week starts on Monday.",
    examples: ['day'],
  }),
  max_leads: Nullable(Type.Integer({ minimum: 0, maximum: 2_000_000_000, examples: [500] })),
  max_spend: Nullable(Money('In CURRENCY. Setting it needs `billing:manage`, and seeing it `billing:read`.')),
}

export const BuyingRuleChanges = Type.Partial(Type.Object(settings), { additionalProperties: false })
export const NewBuyingRule = Closed(
  { ...BuyingRuleChanges.properties, name: settings.name },
  { examples: [{ name: 'Daily limit', per: 'day', max_leads: 500 }] },
)
export const BuyingRule = Type.Object(
  { id: Type.String(), ...settings, max_spend: Type.Optional(settings.max_spend), created_at: Time },
  { title: 'BuyingRule' },
)
export const Usage = Type.Object({
  rule_id: Type.String(),
  leads: Type.Integer({ description: 'Bought in this period.' }),
  spend: Type.Optional(Money('What they cost. It needs `billing:read`.')),
  resets_at: Nullable(Type.String({ ...Time, description: 'When this period ends.' })),
  opens_at: Nullable(
    Type.String({ ...Time, description: 'When its hours begin, if it is outside them now.' }),
  ),
})

export type BuyingRuleChanges = Static<typeof BuyingRuleChanges>
export type NewBuyingRule = Static<typeof NewBuyingRule>
export type BuyingRule = Static<typeof BuyingRule>
export type Usage = Static<typeof Usage>
