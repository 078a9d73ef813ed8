import type { Db } from '#db/connection.js'
import type { Actor } from '#domain/access/actor.js'
import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { LEAD_COLUMNS, type Lead } from '#domain/leads/schema.js'
import { matching, type LeadFilters, type SearchSettings } from './filters.js'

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
