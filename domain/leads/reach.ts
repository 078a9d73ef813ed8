import { expressionBuilder, type Expression, type SqlBool } from 'kysely'
import Type from 'typebox'
import { asCondition } from '#db/fragments.js'
import type { Tables } from '#db/tables.js'
import { ownId, type Actor } from '#domain/access/actor.js'

export const visibilityParameters = {
  client_id: Type.Optional(Type.String({ maxLength: 100, description: "Only this client's." })),
  test: Type.Optional(
    Type.Boolean({
      description: "Only test leads, or none. Left out, other clients' test leads are hidden.",
    }),
  ),
}

export interface Visibility {
  client_id?: string
  test?: boolean
}

/** The names of the tables that have all of these columns. */
type TableWith<Column extends string> = {
  [Name in keyof Tables]: [Column] extends [keyof Tables[Name]] ? Name : never
}[keyof Tables]

const eb = expressionBuilder<Tables, TableWith<'client_id'>>()

/** The condition on `client_id` that every query over leads, or anything made from them, starts with. */
export function inReach(actor: Actor, table: TableWith<'client_id'>): Expression<SqlBool> {
  return actor.reach === 'all' ? eb.lit(true) : eb(`${table}.client_id`, '=', ownId(actor))
}

/** What a list shows: rows in reach, and of the test rows only the caller's own, unless `test` asks otherwise. */
export function visible(
  actor: Actor,
  table: TableWith<'client_id' | 'test'>,
  { client_id, test }: Visibility,
): Expression<SqlBool> {
  const isOwnedBy = (id: string) => eb(`${table}.client_id`, '=', id)
  const isTest = asCondition(eb.ref(`${table}.test`))
  const conditions = [inReach(actor, table)]
  if (client_id !== undefined) conditions.push(isOwnedBy(client_id))
  if (test !== undefined) conditions.push(test ? isTest : eb.not(isTest))
  else if (actor.reach === 'all') conditions.push(eb.or([eb.not(isTest), isOwnedBy(ownId(actor))]))
  return eb.and(conditions)
}
