import { expressionBuilder, sql, type Expression, type ExpressionBuilder, type SqlBool } from 'kysely'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import { CALL_LIFE } from '#domain/access/logs/calls.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { DAY, fromNow, HOUR } from '#domain/base/time.js'
import { MAX_PER_HOURS } from '#domain/calling/rules/schema.js'
import { DELIVERY_LIFE } from '#domain/delivery/webhooks/deliveries.js'
import { IS_REJECTION_HELD } from '#domain/erasure/legal-holds.js'
import { IDEMPOTENCY_LIFE } from '#domain/intake/books/answers.js'
import { REJECTION_LIFE } from '#domain/leads/rejections.js'

const ROWS_PER_STATEMENT = 5000

/** The rows of a table that meet a condition. */
const rowsOf = <Table extends keyof Tables>(
  table: Table,
  where: (eb: ExpressionBuilder<Tables, Table>) => Expression<SqlBool>,
): { table: keyof Tables; condition: Expression<SqlBool> } => ({
  table,
  condition: where(expressionBuilder()),
})

function expired() {
  const now = fromNow(0)
  // Records that stop a replay outlast their time, in case another instance's clock is behind.
  const safelyPast = fromNow(-HOUR)
  return [
    rowsOf('calls', (eb) => eb('created_at', '<', fromNow(-CALL_LIFE))),
    rowsOf('client_addresses', (eb) => eb('last_seen_at', '<', fromNow(-CALL_LIFE))),
    rowsOf('rejections', (eb) =>
      eb('id', '<', timeIdFloor(Date.now() - REJECTION_LIFE)).and(eb.not(IS_REJECTION_HELD)),
    ),
    rowsOf('idempotency_keys', (eb) => eb('created_at', '<', fromNow(-IDEMPOTENCY_LIFE))),
    rowsOf('deliveries', (eb) =>
      eb('state', '<>', 'pending').and('created_at', '<', fromNow(-DELIVERY_LIFE)),
    ),
    rowsOf('dialled', (eb) => eb('at', '<', fromNow(-MAX_PER_HOURS * HOUR))),
    rowsOf('holds', (eb) => eb('held_until', '<', safelyPast)),
    rowsOf('waits', (eb) => eb('until', '<', safelyPast)),
    rowsOf('nonces', (eb) => eb('expires_at', '<', safelyPast)),
    rowsOf('spent_bids', (eb) => eb('expires_at', '<', safelyPast)),
    rowsOf('buying_usage', (eb) => eb('starts', '<', fromNow(-40 * DAY))),
    rowsOf('refresh_uses', (eb) => eb('expires_at', '<', safelyPast)),
    rowsOf('revocations', (eb) => eb('expires_at', '<', safelyPast)),
    rowsOf('sessions', (eb) => eb(eb.fn('least', ['idle_until', 'expires_at']), '<', now)),
    rowsOf('old_webhook_secrets', (eb) => eb('expires_at', '<', now)),
    rowsOf('invitations', (eb) => eb('expires_at', '<', now)),
    rowsOf('password_resets', (eb) => eb('expires_at', '<', now)),
    rowsOf('messages', (eb) => eb('expires_at', '<', now)),
    rowsOf('setup_tokens', (eb) => eb('expires_at', '<', now)),
  ]
}

/** Deletes what has expired, in short statements. Instances that prune at once skip each other's rows. */
export async function prune(db: Db, signal?: AbortSignal): Promise<void> {
  // A file's headers can be somebody's row, so they go with its refused rows.
  await db
    .updateTable('imports')
    .set({ reading: null, digest: null })
    .where('digest', 'is not', null)
    .where('created_at', '<', fromNow(-REJECTION_LIFE))
    .execute()
  // A row's physical address serves as the key, because the tables have no key in common.
  const ctid = sql.ref('ctid')
  for (const { table, condition } of expired()) {
    const some = db
      .selectFrom(table)
      .select(ctid.as('ctid'))
      .where(condition)
      .limit(ROWS_PER_STATEMENT)
      .forUpdate()
      .skipLocked()
    const deletion = db.deleteFrom(table).where(ctid, '=', sql`any(array${some})`)
    while (!signal?.aborted) {
      const { numDeletedRows } = await deletion.executeTakeFirstOrThrow()
      if (numDeletedRows < ROWS_PER_STATEMENT) break
    }
  }
}
