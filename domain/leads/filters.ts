import { type Expression, expressionBuilder, type SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Tables } from '../../db/tables.js'
import type { Actor } from '../access/actor.js'
import { visible } from './reach.js'

export interface SearchSettings {
  DEFAULT_COUNTRY: string
}

export const visibilityParameters = {
  client_id: Type.Optional(Type.String({ maxLength: 100 })),
  test: Type.Optional(
    Type.Boolean({
      description: "Only test leads, or none. Left out, other clients' test leads are hidden.",
    }),
  ),
}

export const LeadFilters = Type.Object({ ...visibilityParameters })
export type LeadFilters = Static<typeof LeadFilters>

// eslint-disable-next-line @typescript-eslint/no-unused-vars
export function matching(actor: Actor, filters: LeadFilters, _settings: SearchSettings): Expression<SqlBool> {
  return expressionBuilder<Tables, 'leads'>().and([visible(actor, 'leads', filters)])
}
