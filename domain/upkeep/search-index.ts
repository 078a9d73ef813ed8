import { sql } from 'kysely'
import type { Db } from '#db/connection.js'

/**
 * New leads wait in a list that every search reads through, until a write finds it full and stops to merge it
 * into the index. Merging it in the background spares both.
 */
export async function tidySearchIndex(db: Db): Promise<void> {
  await sql`select gin_clean_pending_list('leads_search_idx')`.execute(db)
}
