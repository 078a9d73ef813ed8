import { sql } from 'kysely'
import type { Db } from '../../db/connection.js'
import type { Actor } from '../access/actor.js'
import { paginate, type Page, type PageQuery } from '../paging.js'
import { matching, type LeadFilters, type SearchSettings } from './filters.js'
import { LEAD_COLUMNS, type Lead } from './schema.js'

/**
 * New leads wait in a list that every search reads through, until a write finds it full and stops to merge it
 * into the index. Merging it in the background spares both.
 */
export async function tidySearchIndex(db: Db): Promise<void> {
  await sql`select gin_clean_pending_list('leads_search_idx')`.execute(db)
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
