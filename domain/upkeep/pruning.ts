import { sql, type RawBuilder } from 'kysely'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import { CALL_LIFE } from '#domain/access/logs/calls.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { fromNow, HOUR } from '#domain/base/time.js'
import { MAX_PER_HOURS } from '#domain/calling/rules/schema.js'
import { DELIVERY_LIFE } from '#domain/delivery/webhooks/deliveries.js'
import { IDEMPOTENCY_LIFE } from '#domain/intake/books/answers.js'
import { REJECTION_LIFE } from '#domain/leads/rejections.js'

const ROWS_PER_STATEMENT = 5000

function expired(): Partial<Record<keyof Tables, RawBuilder<unknown>>> {
  const now = fromNow(0)
  // Records that stop a replay outlast their time, in case another instance's clock is behind.
  const safelyPast = fromNow(-HOUR)
  return {
    calls: sql`created_at < ${fromNow(-CALL_LIFE)}`,
    client_addresses: sql`last_seen_at < ${fromNow(-CALL_LIFE)}`,
    rejections: sql`id < ${timeIdFloor(Date.now() - REJECTION_LIFE)} and opt_out is null`,
    idempotency_keys: sql`created_at < ${fromNow(-IDEMPOTENCY_LIFE)}`,
    deliveries: sql`state <> 'pending' and created_at < ${fromNow(-DELIVERY_LIFE)}`,
    dialled: sql`at < ${fromNow(-MAX_PER_HOURS * HOUR)}`,
    holds: sql`held_until < ${safelyPast}`,
    nonces: sql`expires_at < ${safelyPast}`,
    refresh_uses: sql`expires_at < ${safelyPast}`,
    revocations: sql`expires_at < ${safelyPast}`,
    sessions: sql`least(idle_until, expires_at) < ${now}`,
    invitations: sql`expires_at < ${now}`,
    setup_tokens: sql`expires_at < ${now}`,
  }
}

/** Deletes what has expired, in short statements. Instances that prune at once skip each other's rows. */
export async function prune(db: Db, signal?: AbortSignal): Promise<void> {
  for (const [name, condition] of Object.entries(expired())) {
    const table = sql.table(name)
    while (!signal?.aborted) {
      const { numAffectedRows = 0n } = await sql`
        delete from ${table} where ctid = any(array(
          select ctid from ${table} where ${condition} limit ${ROWS_PER_STATEMENT} for update skip locked))`.execute(
        db,
      )
      if (numAffectedRows < ROWS_PER_STATEMENT) break
    }
  }
}
