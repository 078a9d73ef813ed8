import type { SelectQueryBuilder } from 'kysely'
import type { Db } from '#db/connection.js'
import type { LeadRow, Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { inReach } from './reach.js'

/** The start of a query over the leads that the actor may see, test leads included. */
export function leadsInReach(db: Db, actor: Actor): SelectQueryBuilder<Tables, 'leads', object> {
  return db.selectFrom('leads').where(inReach(actor, 'leads'))
}

/** A lead out of reach is answered with the same 404 as one that does not exist. */
export async function getLead(db: Db, actor: Actor, id: string): Promise<LeadRow> {
  const row = KEY_SHAPES.uuid.test(id)
    ? await leadsInReach(db, actor).selectAll().where('id', '=', id).executeTakeFirst()
    : undefined
  return found(row, 'lead')
}
