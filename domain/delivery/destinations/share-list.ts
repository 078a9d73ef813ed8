import type { Db } from '#db/connection.js'
import { withLock } from '#db/locks.js'
import { NIL_ID } from '#domain/base/ids.js'
import { fromNow } from '#domain/base/time.js'
import { URGENCY } from './books/handoffs.js'
import { IS_SHARING } from './setting-columns.js'

const BATCH_SIZE = 2000
/** Sorts after every phone number. */
const END = '~'

/**
 * Queues the next part of the centre's list for each destination that has begun to share it. A number that is listed
 * later is queued in its own commit.
 */
export async function shareList(db: Db): Promise<void> {
  const behind = (on: Db) =>
    on
      .selectFrom('destinations')
      .select(['id', 'shared_through'])
      .where(IS_SHARING)
      .where('shared_through', 'is distinct from', END)
      .execute()
  if ((await behind(db)).length === 0) return
  await withLock(db, 'leads', async (trx) => {
    for (const { id, shared_through } of await behind(trx)) {
      const listed = await trx
        .selectFrom('do_not_call')
        .select('phone')
        .where('phone', '>', shared_through ?? '')
        .orderBy('phone')
        .limit(BATCH_SIZE)
        .execute()
      const now = fromNow(0)
      const notice = {
        destination_id: id,
        lead_id: NIL_ID,
        urgency: URGENCY.backlog,
        next_attempt_at: now,
        queued_at: now,
        updated_at: now,
      }
      const queued = await trx
        .selectFrom('notices')
        .select('phone')
        .where('destination_id', '=', id)
        .where('lead_id', '>', NIL_ID)
        .execute()
      const isQueued = new Set(queued.map(({ phone }) => phone))
      const unqueued = listed.filter(({ phone }) => !isQueued.has(phone))
      if (unqueued.length > 0)
        await trx
          .insertInto('notices')
          .values(unqueued.map(({ phone }) => ({ ...notice, phone })))
          .onConflict((conflict) => conflict.doNothing())
          .execute()
      await trx
        .updateTable('destinations')
        .set({ shared_through: listed[BATCH_SIZE - 1]?.phone ?? END })
        .where('id', '=', id)
        .execute()
    }
  })
}
