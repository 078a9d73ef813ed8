import { expressionBuilder, sql } from 'kysely'
import type { Db } from '#db/connection.js'
import type { DeliveryAttempt } from '#db/delivery-tables.js'
import { anyOf, arrayFrom, literal } from '#db/fragments.js'
import { rowsOf, type Row } from '#db/rows.js'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { fromNow } from '#domain/base/time.js'
import { visible } from '#domain/leads/reach.js'
import { SEND_TIMEOUT_MS } from '#domain/outbound/http-client.js'
import { RETRY_FOR } from '#domain/outbound/retries.js'

// Each function here runs a single query, so an instance that dies or freezes between two of them holds no lock.

export type WebhookRow = Row<'webhooks'>
export type DeliveryRow = Row<'deliveries'>
export type DeliveryUpdate = Pick<DeliveryRow, 'id' | 'tries' | 'state' | 'next_attempt_at' | 'attempts'>

const EVENTS_PER_STEP = 2000
const ATTEMPTS_KEPT = 30
// If an instance has recorded no result by then, it is presumed dead and its deliveries can be claimed again.
const CLAIM_MS = 2 * SEND_TIMEOUT_MS

const eb = expressionBuilder<Tables, 'webhooks'>()

export const LATEST_EVENT = eb
  .selectFrom('events')
  .select((eb) => eb.fn.coalesce(eb.fn.max('seq'), eb.lit(0)).as('seq'))
  .$asScalar()

const NEXT_ATTEMPT = eb
  .selectFrom('deliveries')
  .select((eb) => eb.fn.min('next_attempt_at').as('at'))
  .whereRef('webhook_id', '=', 'webhooks.id')
  .where('state', '=', literal('pending'))
  .$asScalar()

/** The enabled, unpaused webhooks that have events to queue or deliveries to send. `id` limits the search to one. */
export function webhooksWithWork(db: Db, id?: string): Promise<WebhookRow[]> {
  const now = fromNow(0)
  return db
    .selectFrom('webhooks')
    .selectAll()
    .where(eb.and({ id, disabled: false }))
    .where(eb.or([eb('paused_until', 'is', null), eb('paused_until', '<=', now)]))
    .where(eb.or([eb('queued_through', '<', LATEST_EVENT), eb(NEXT_ATTEMPT, '<=', now)]))
    .execute()
}

/**
 * Turns the next stored events into deliveries. If several instances try at once, only the one that advances
 * `queued_through` inserts any, so no event is queued twice.
 */
export async function queueEvents(db: Db, webhook: WebhookRow, actor: Actor): Promise<void> {
  const { id, queued_through: from } = webhook
  const advanceCursor = db
    .updateTable('webhooks')
    .set({ queued_through: eb.fn<number>('least', [eb.val(from + EVENTS_PER_STEP), LATEST_EVENT]) })
    .where(eb.and({ id, queued_through: from }))
    .where('queued_through', '<', LATEST_EVENT)
    .returning('queued_through')
  await db
    .with('moved', () => advanceCursor)
    .insertInto('deliveries')
    .columns(['webhook_id', 'event_seq', 'event_id', 'type', 'next_attempt_at', 'retry_until'])
    .expression((eb) =>
      eb
        .selectFrom('events')
        .select([
          eb.val(id).as('webhook_id'),
          'events.seq',
          'events.id',
          'events.type',
          eb.val(fromNow(0)).as('next_attempt_at'),
          eb.val(fromNow(RETRY_FOR)).as('retry_until'),
        ])
        .where('seq', '>', from)
        .where('seq', '<=', eb.selectFrom('moved').select('queued_through'))
        .where('events.type', '=', anyOf(webhook.events))
        .where(visible(actor, 'events', { test: webhook.test ?? undefined }))
        .orderBy('seq'),
    )
    .execute()
}

export async function claimDeliveries(db: Db, webhookId: string, count: number): Promise<DeliveryRow[]> {
  const due = db
    .selectFrom('deliveries')
    .select('id')
    .where('webhook_id', '=', webhookId)
    .where('state', '=', literal('pending'))
    .where('next_attempt_at', '<=', fromNow(0))
    .orderBy('next_attempt_at')
    .orderBy('id')
    .limit(count)
    .forUpdate()
    .skipLocked()
  const rows = await db
    .updateTable('deliveries')
    .set((eb) => ({ tries: eb('tries', '+', 1), next_attempt_at: fromNow(CLAIM_MS) }))
    .where('id', '=', anyOf(arrayFrom(due)))
    .returningAll()
    .execute()
  return rows.sort((a, b) => a.id - b.id)
}

/** A delivery's recorded attempts, without the oldest if there is no room for another. */
function keptAttempts() {
  const eb = expressionBuilder<Tables, 'deliveries'>()
  const attempts = eb.ref('deliveries.attempts')
  return eb
    .case()
    .when(eb.fn<number>('jsonb_array_length', [attempts]), '<', ATTEMPTS_KEPT)
    .then(attempts)
    .else(sql<DeliveryAttempt[]>`${attempts} - 0`)
    .end()
}

/**
 * Stores the results of a batch. A delivery whose `tries` has changed is left alone: it was claimed again after our
 * claim expired, or a redelivery was requested, so our result is out of date.
 */
export async function updateDeliveries(db: Db, updates: DeliveryUpdate[]): Promise<void> {
  await db
    .updateTable('deliveries')
    .from(rowsOf('deliveries', updates))
    .set((eb) => ({
      state: eb.ref('sent.state'),
      next_attempt_at: eb.ref('sent.next_attempt_at'),
      attempts: eb(keptAttempts(), '||', eb.ref('sent.attempts')),
    }))
    .whereRef('deliveries.id', '=', 'sent.id')
    .whereRef('deliveries.tries', '=', 'sent.tries')
    .where('deliveries.id', '=', anyOf(updates.map(({ id }) => id)))
    .execute()
}
