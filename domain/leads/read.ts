import type { Db } from '../../db/connection.js'
import type { LeadRow } from '../../db/tables.js'
import type { Actor } from '../access/actor.js'
import { KEY_SHAPES, type Page, type PageQuery, paginate } from '../paging.js'
import { found } from '../problem.js'
import { type LeadFilters, matching, type SearchSettings } from './filters.js'
import { inReach } from './reach.js'
import { type Lead, LEAD_COLUMNS } from './schema.js'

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

/** Newest first. */
export function listLeads(
  db: Db,
  actor: Actor,
  query: LeadFilters & PageQuery,
  settings: SearchSettings,
): Promise<Page<Lead>> {
  const leads = db
    .selectFrom('leads')
    .select(LEAD_COLUMNS)
    .where(matching(actor, query, settings))
  return paginate(leads, query, 'id', 'uuid')
}
