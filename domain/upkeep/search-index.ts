import type { Db } from '#db/connection.js'

// PostgreSQL's list holds 4 MB, or some 4,000 leads. The larger a merge, the less it costs for each lead.
const LEADS_IN_A_RUSH = 2500
const LEADS_AT_LEISURE = 100
const LEISURE_MS = 1000

/**
 * New leads wait in a list that every search reads through, until a write finds it full and stops to merge it
 * into the index. This chore merges it in the background before then, which spares both.
 */
export function searchIndexTidier(db: Db, countAccepted: () => number): () => Promise<void> {
  let last = { accepted: 0, at: -Infinity }
  return async () => {
    const now = { accepted: countAccepted(), at: performance.now() }
    const enough = now.at - last.at > LEISURE_MS ? LEADS_AT_LEISURE : LEADS_IN_A_RUSH
    if (now.accepted - last.accepted < enough) return
    last = now
    await db
      .selectNoFrom((eb) => eb.fn('gin_clean_pending_list', [eb.val('leads_search_idx')]).as('pages'))
      .execute()
  }
}
