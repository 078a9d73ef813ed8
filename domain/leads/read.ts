import type { Db } from '../../db/connection.js'
import type { LeadRow } from '../../db/tables.js'
import type { Actor } from '../access/actor.js'
import { KEY_SHAPES } from '../paging.js'
import { found } from '../problem.js'
import { inReach } from './reach.js'

/** A lead out of reach is as absent as one that never was. */
export async function getLead(db: Db, actor: Actor, id: string): Promise<LeadRow> {
  const row = KEY_SHAPES.uuid.test(id)
    ? await db
        .selectFrom('leads')
        .selectAll()
        .where(inReach(actor, 'leads'))
        .where('id', '=', id)
        .executeTakeFirst()
    : undefined
  return found(row, 'lead')
}
