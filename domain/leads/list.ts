import type { Db } from '../../db/connection.js'
import type { Actor } from '../access/actor.js'
import { type Page, type PageQuery, paginate } from '../paging.js'
import { type LeadFilters, matching, type SearchSettings } from './filters.js'
import { type Lead, LEAD_COLUMNS } from './schema.js'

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
