import { createHmac } from 'node:crypto'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { epochSeconds, fromNow, isPast } from '#domain/base/time.js'
import { withLeads } from '#domain/leads/feed.js'
import { inReach } from '#domain/leads/reach.js'
import type { Channel } from '../dispatcher.js'
import { waitAfter } from '../retries.js'
import { isSuccess, type Reply, type Request, type Sender } from '../sender.js'
import {
  claimDeliveries,
  queueEvents,
  settleDeliveries,
  webhooksWithWork,
  type DeliveryRow,
  type Settlement,
} from './queue.js'
import { subscriberOf, type WebhookRow } from './subscriptions.js'

/** As Standard Webhooks has it, with a signature by each secret. */
function signedRequest(url: string, id: string, body: string, secrets: string[]): Request {
  const timestamp = String(epochSeconds())
  const sign = (secret: string) =>
    createHmac('sha256', Buffer.from(secret.slice('whsec_'.length), 'base64'))
      .update(`${id}.${timestamp}.${body}`)
      .digest('base64')
  const headers = {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': secrets.map((secret) => `v1,${sign(secret)}`).join(' '),
  }
  return { method: 'POST', url, headers, body }
}

/** Nothing of a reply's body is kept, since it might echo the lead. */
function settle({ id, tries, retry_until }: DeliveryRow, at: string, reply: Reply | undefined): Settlement {
  if (!reply) return { id, tries, state: 'skipped', next_attempt_at: null, attempts: [] }
  const { status, error, duration_ms, retryAfterMs } = reply
  const state = isSuccess(reply) ? 'delivered' : isPast(retry_until) ? 'failed' : 'pending'
  const next_attempt_at = state === 'pending' ? fromNow(Math.max(waitAfter(tries), retryAfterMs)) : null
  return { id, tries, state, next_attempt_at, attempts: [{ at, status, error, duration_ms }] }
}

/** Turns stored events into deliveries, and sends them to webhooks. */
export class WebhookChannel implements Channel {
  readonly mostAtOnce = 32

  constructor(
    private readonly access: Access,
    readonly sender: Sender,
  ) {}

  async withWork(): Promise<string[]> {
    const webhooks = await webhooksWithWork(this.access.db)
    if (webhooks.length === 0) return []
    const { clients } = await this.access.current()
    return webhooks.filter(({ client_id }) => subscriberOf(clients.get(client_id))).map(({ id }) => id)
  }

  async sendSome(id: string, atOnce: number): Promise<boolean[] | undefined> {
    const { db } = this.access
    const [webhook] = await webhooksWithWork(db, id)
    const subscriber = webhook && subscriberOf((await this.access.current()).clients.get(webhook.client_id))
    if (!webhook || !subscriber) return undefined
    await queueEvents(db, webhook, subscriber)
    const deliveries = await claimDeliveries(db, id, atOnce)
    return deliveries.length > 0
      ? (await this.deliver(webhook, subscriber, deliveries)).map(isSuccess)
      : undefined
  }

  private async deliver(webhook: WebhookRow, subscriber: Actor, deliveries: DeliveryRow[]): Promise<Reply[]> {
    const { db, vault } = this.access
    const stored = await db
      .selectFrom('events')
      .selectAll()
      // The client's reach may have shrunk since these were queued.
      .where(inReach(subscriber, 'events'))
      .where((eb) =>
        eb('seq', '=', eb.fn.any(eb.val(deliveries.flatMap(({ event_seq }) => event_seq ?? [])))),
      )
      .execute()
    const events = new Map((await withLeads(db, stored)).map((event) => [event.id, event]))
    const oldSecret =
      webhook.old_secret_expires_at && !isPast(webhook.old_secret_expires_at) && webhook.sealed_old_secret
    const secrets = [webhook.sealed_secret, oldSecret || []].flat().map((sealed) => vault.open(sealed))

    const at = fromNow(0)
    const results = await Promise.all(
      deliveries.map(async ({ event_id: id, type, created_at }) => {
        const message = type === 'ping' ? { id, type, created_at } : events.get(id)
        return message && this.sender.send(signedRequest(webhook.url, id, JSON.stringify(message), secrets))
      }),
    )
    const sent = results.filter((result) => result !== undefined)
    await this.heedReceiver(webhook, sent)
    await settleDeliveries(
      db,
      deliveries.map((delivery, index) => settle(delivery, at, results[index])),
    )
    return sent
  }

  /** A 410 and a Retry-After speak for the whole endpoint, not for one delivery. */
  private async heedReceiver({ id, url }: WebhookRow, sent: Reply[]): Promise<void> {
    const update = this.access.db.updateTable('webhooks').where((eb) => eb.and({ id, url }))
    const pause = Math.max(0, ...sent.map((one) => (isSuccess(one) ? 0 : one.retryAfterMs)))
    if (sent.some(({ status }) => status === 410)) {
      await update.set({ disabled: true, disabled_reason: 'The receiver answered 410 Gone.' }).execute()
    } else if (pause > 0) {
      await update.set({ paused_until: fromNow(pause) }).execute()
    }
  }
}
