// Who works a product's leads.
import { expressionBuilder, type Expression, type SqlBool } from 'kysely'
import type { Db } from '#db/connection.js'
import { allOf, anyOf, arrayFrom } from '#db/fragments.js'
import { builder } from '#db/rows.js'
import type { Tables } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import { demandReachAll, type Actor } from '#domain/access/actor.js'
import type { Agent } from './schema.js'

const eb = expressionBuilder<Tables, 'leads'>()

/** The leads that have no product, or one that is for every agent or for this one. */
export function isForAgent({ id }: Actor): Expression<SqlBool> {
  const ofOthers = builder
    .selectFrom('products')
    .select('products.id')
    .where((eb) => eb(eb.ref('settings', '->').key('agents').$castTo<string>(), '<>', '[]'))
    .where((eb) => eb.not(eb('settings', '@>', JSON.stringify({ agents: [id] }) as never)))
  return eb('product_id', 'is', null).or('product_id', '<>', allOf(arrayFrom(ofOthers)))
}

/** Those of the ids that are neither a user's nor a client's. */
export async function strangersAmong(db: Db, ids: string[]): Promise<string[]> {
  const known = await db
    .selectFrom('users')
    .select('id')
    .where('id', '=', anyOf(ids))
    .unionAll(db.selectFrom('clients').select('client_id as id').where('client_id', '=', anyOf(ids)))
    .execute()
  return ids.filter((id) => !known.some((one) => one.id === id))
}

/** The users and clients whose role lets them take leads from the queue. */
export async function possibleAgents(db: Db, access: Access, actor: Actor): Promise<Agent[]> {
  demandReachAll(actor)
  const { clients, roles } = await access.current()
  const users = await db
    .selectFrom('users')
    .select(['id', 'username as name', 'role'])
    .where('client_id', 'is', null)
    .execute()
  return [...users, ...[...clients.values()].map(({ client_id: id, name, role }) => ({ id, name, role }))]
    .filter(({ role }) => roles.get(role)?.grant.permissions.has('leads:work'))
    .map(({ id, name }) => ({ id, name }))
    .sort((a, b) => a.name.localeCompare(b.name))
}
