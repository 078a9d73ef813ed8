import Type, { type Static } from 'typebox'
import { Closed, Name, Nullable, Time } from '#domain/base/schema.js'
import { Conditions } from '#domain/leads/conditions.js'

const settings = {
  name: Name,
  when: Conditions('A new lead gets the first product for which all of these hold.'),
  priority: Type.Integer({
    minimum: 0,
    maximum: 1_000_000,
    description: 'The lowest is tried first, and then the oldest.',
    examples: [1],
  }),
  duplicate_days: Nullable(
    Type.Integer({
      minimum: 0,
      maximum: 36_500,
      description: 'Instead of DUPLICATE_WINDOW_DAYS.',
      examples: [null],
    }),
  ),
  accept_if: Conditions('Conditions that each of its leads must meet.'),
  script: Nullable(
    Type.String({
      maxLength: 20_000,
      description: "A Liquid template for the agent's desk, over `lead`, `product` and `agent`.",
      examples: ['Hello {{ lead.first_name }}, this is {{ agent }}.'],
    }),
  ),
  agents: Type.Array(Type.String({ maxLength: 100 }), {
    maxItems: 1000,
    uniqueItems: true,
    description: 'The ids of the users and clients to whom the queue gives its leads. Empty is all.',
    examples: [[]],
  }),
}

export const ProductChanges = Type.Partial(Type.Object(settings), { additionalProperties: false })
export const NewProduct = Closed({ ...ProductChanges.properties, name: settings.name })
export const Product = Type.Object({ id: Type.String(), ...settings, created_at: Time }, { title: 'Product' })
export const ProductName = Type.Object(
  { id: Type.String(), name: Type.String(), deleted: Type.Boolean() },
  { title: 'ProductName' },
)
export const Agent = Type.Object({ id: Type.String(), name: Type.String() })

export type ProductChanges = Static<typeof ProductChanges>
export type NewProduct = Static<typeof NewProduct>
export type Product = Static<typeof Product>
export type ProductName = Static<typeof ProductName>
export type Agent = Static<typeof Agent>
