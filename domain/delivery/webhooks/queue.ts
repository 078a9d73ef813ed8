import { sql, type Selectable } from 'kysely'
import type { Db } from '#db/connection.js'
import type { DeliveryAttempt } from '#db/delivery-tables.js'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { fromNow } from '#domain/base/time.js'
import { visible } from '#domain/leads/reach.js'
import { RETRY_FOR } from '../retries.js'
import { SEND_TIMEOUT_MS } from '../sender.js'
import type { WebhookRow } from './subscriptions.js'

// Every step here is one statement, so an instance that dies or freezes between two holds no lock.

export type DeliveryRow = Selectable<Tables['deliveries']>

export interface Settlement extends Pick<DeliveryRow, 'id' | 'tries' | 'state' | 'next_attempt_at'> {
  attempts: DeliveryAttempt[]
}

const EVENTS_PER_STEP = 2000
const ATTEMPTS_KEPT = 30
// If the instance that claimed a delivery has not reported by then, it is taken to be gone.
const CLAIM_MS = 2 * SEND_TIMEOUT_MS

const LATEST_EVENT = sql<number>`(select coalesce(max(seq), 0) from events)`

/** The enabled webhooks that have events to queue or deliveries to send; or just the named one, if it has. */
export function webhooksWithWork(db: Db, id?: string): Promise<WebhookRow[]> {
  const now = fromNow(0)
  return db
    .selectFrom('webhooks')
    .selectAll()
    .where((eb) => eb.and({ id, disabled: false }))
    .where(sql<boolean>`(paused_until is null or paused_until <= ${now})`)
    .where(
      sql<boolean>`(queued_through < ${LATEST_EVENT} or ${now} >=
        (select min(next_attempt_at) from deliveries where webhook_id = webhooks.id and state = 'pending'))`,
    )
    .execute()
}

/** Turns the next stored events into deliveries. Of instances that try at once, one moves the mark and wins. */
export async function queueEvents(db: Db, webhook: WebhookRow, subscriber: Actor): Promise<void> {
  const { id, queued_through: from } = webhook
  await sql`
    with moved as (
      update webhooks set queued_through = least(${from + EVENTS_PER_STEP}, ${LATEST_EVENT})
      where id = ${id} and queued_through = ${from} and queued_through < ${LATEST_EVENT}
      returning queued_through
    )
    insert into deliveries (webhook_id, event_seq, event_id, type, next_attempt_at, retry_until)
    select ${id}, seq, events.id, type, ${fromNow(0)}, ${fromNow(RETRY_FOR)} from events
    where seq > ${from} and seq <= (select queued_through from moved) and type = any(${webhook.events})
      and ${visible(subscriber, 'events', { test: webhook.test ?? undefined })}
    order by seq`.execute(db)
}

export async function claimDeliveries(db: Db, webhookId: string, count: number): Promise<DeliveryRow[]> {
  const { rows } = await sql<DeliveryRow>`
    update deliveries set tries = tries + 1, next_attempt_at = ${fromNow(CLAIM_MS)}
    where id = any(array(
      select id from deliveries where webhook_id = ${webhookId} and state = 'pending' and next_attempt_at <= ${fromNow(0)}
      order by next_attempt_at, id limit ${count} for update skip locked))
    returning *`.execute(db)
  return rows.sort((a, b) => a.id - b.id)
}

/** A claim that ran out, or a redelivery asked for meanwhile, has changed `tries`, and that later word stands. */
export async function settleDeliveries(db: Db, settlements: Settlement[]): Promise<void> {
  await sql`
    update deliveries set state = settled.state, next_attempt_at = settled.next_attempt_at,
      attempts = (case when jsonb_array_length(deliveries.attempts) < ${ATTEMPTS_KEPT} then deliveries.attempts
        else deliveries.attempts - 0 end) || settled.attempts
    from json_populate_recordset(null::deliveries, ${JSON.stringify(settlements)}) as settled
    where deliveries.id = settled.id and deliveries.tries = settled.tries
      and deliveries.id = any(${settlements.map(({ id }) => id)})`.execute(db)
}
