// Tries conditions before they are saved: what is wrong with them, and what they would make of a lead.
import Type, { type Static } from 'typebox'
import type { Client } from '#domain/access/snapshot.js'
import { AnyObject, Closed, Nullable } from '#domain/base/schema.js'
import { conditionFaults, shadowOf } from '#domain/leads/condition-faults.js'
import { conditionErrors, Conditions, unmet } from '#domain/leads/conditions.js'
import { FieldNotes } from '#domain/leads/schema.js'
import { asNewLead, type Intake } from './intake.js'
import { nameReader } from './map/field-names.js'
import { prepare } from './prepare.js'

export const ConditionTrial = Closed({
  lists: Type.Array(Conditions('All must hold.'), {
    maxItems: 200,
    description: 'Such as the conditions of each price, in order.',
  }),
  client_id: Type.Optional(
    Type.String({ description: 'The client whose lead it is, and whose country is meant.' }),
  ),
  product_id: Type.Optional(Type.String({ description: "The lead's product." })),
  lead: Type.Optional(
    AnyObject({ description: 'It needs only the fields that matter.', examples: [{ region: 'TX' }] }),
  ),
})

export const ConditionResults = Type.Object({
  data: Type.Array(
    Type.Object({
      faults: Type.Array(FieldNotes.items, {
        description: 'What is malformed, names a value that no lead has, or can never hold.',
      }),
      shadowed_by: Nullable(
        Type.Integer({
          description: 'The index of an earlier list that holds whenever this one does.',
          examples: [null],
        }),
      ),
      unmet: Type.Array(FieldNotes.items, { description: 'The conditions that the lead does not meet.' }),
    }),
    { description: 'One for each list.' },
  ),
})

/** It stores nothing, and reads no stored lead. */
export function tryConditions(
  intake: Intake,
  client: Client | undefined,
  { lists, lead, product_id }: Static<typeof ConditionTrial>,
): Static<typeof ConditionResults> {
  const profile = { ...intake.profileOf(client), read: nameReader() }
  const home = profile.locale.country
  const tested = lead && { ...asNewLead(prepare(lead, profile), client?.client_id ?? '', home), product_id }
  const errors = lists.map((list, at) => conditionErrors(`lists.${at}`, list))
  const isSound = errors.every(({ length }) => length === 0)
  return {
    data: lists.map((list, at) => {
      if (!isSound) return { faults: errors[at] ?? [], shadowed_by: null, unmet: [] }
      const shadow = shadowOf(lists, at)
      return {
        faults: conditionFaults(`lists.${at}`, list, home),
        shadowed_by: shadow < 0 ? null : shadow,
        unmet: tested ? unmet(list, tested) : [],
      }
    }),
  }
}
