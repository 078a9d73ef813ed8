import { sql, type Expression, type SqlBool } from 'kysely'
import Type from 'typebox'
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

/** The condition on `client_id` that every query over leads, or anything made from them, starts with. */
export function inReach(actor: Actor, table: string): Expression<SqlBool> {
  return actor.reach === 'all' ? sql`true` : sql`${sql.id(table, 'client_id')} = ${ownId(actor)}`
}

/** What a list shows: rows in reach, and of the test rows only the caller's own, unless `test` asks otherwise. */
export function visible(actor: Actor, table: string, { client_id, test }: Visibility): Expression<SqlBool> {
  const owner = sql.id(table, 'client_id')
  const isTest = sql.id(table, 'test')
  const conditions = [inReach(actor, table)]
  if (client_id !== undefined) conditions.push(sql`${owner} = ${client_id}`)
  if (test !== undefined) conditions.push(test ? sql`${isTest}` : sql`not ${isTest}`)
  else if (actor.reach === 'all') conditions.push(sql`(not ${isTest} or ${owner} = ${ownId(actor)})`)
  return sql`${sql.join(conditions, sql` and `)}`
}
