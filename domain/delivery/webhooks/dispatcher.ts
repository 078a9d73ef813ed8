import { setTimeout as sleep } from 'node:timers/promises'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { fromNow, isPast } from '#domain/base/time.js'
import { withLeads } from '#domain/leads/feed.js'
import { inReach } from '#domain/leads/reach.js'
import type { Destinations } from './destinations.js'
import {
  claimDeliveries,
  queueEvents,
  settleDeliveries,
  webhooksWithWork,
  type DeliveryRow,
  type Settlement,
} from './queue.js'
import { waitAfter } from './retries.js'
import { Sender, type Sent } from './sender.js'
import { subscriberOf, type WebhookRow } from './subscriptions.js'

// How many requests one instance has open to one receiver: more while it keeps up, few while it fails.
const AT_ONCE = { least: 4, most: 32 }
const PAUSE_AFTER_FAILURES_MS = 500

const succeeded = ({ attempt: { status } }: Sent) => status !== null && status >= 200 && status < 300

function settle({ id, tries, retry_until }: DeliveryRow, sent: Sent | undefined): Settlement {
  if (!sent) return { id, tries, state: 'skipped', next_attempt_at: null, attempts: [] }
  const state = succeeded(sent) ? 'delivered' : isPast(retry_until) ? 'failed' : 'pending'
  const next_attempt_at = state === 'pending' ? fromNow(Math.max(waitAfter(tries), sent.retryAfterMs)) : null
  return { id, tries, state, next_attempt_at, attempts: [sent.attempt] }
}

/** Sends stored events to webhooks. Each webhook has a lane of its own, so a slow receiver delays no other. */
export class Dispatcher {
  private readonly sender: Sender
  private readonly lanes = new Map<string, Promise<void>>()
  private closed = false

  constructor(
    private readonly access: Access,
    destinations: Destinations,
    private readonly onError: (error: unknown) => void,
  ) {
    this.sender = new Sender(destinations)
  }

  /** Opens a lane for each webhook that has work and none yet. */
  async poll(): Promise<void> {
    for (const { id, client_id } of await webhooksWithWork(this.access.db)) {
      if (
        this.closed ||
        this.lanes.has(id) ||
        !subscriberOf((await this.access.current()).clients.get(client_id))
      )
        continue
      this.lanes.set(
        id,
        this.runLane(id)
          .catch(this.onError)
          .finally(() => this.lanes.delete(id)),
      )
    }
  }

  async close(): Promise<void> {
    this.closed = true
    await this.sender.close()
    await Promise.all(this.lanes.values())
  }

  private async runLane(id: string): Promise<void> {
    const { db } = this.access
    let atOnce = AT_ONCE.least
    while (!this.closed) {
      const [webhook] = await webhooksWithWork(db, id)
      const subscriber = webhook && subscriberOf((await this.access.current()).clients.get(webhook.client_id))
      if (!webhook || !subscriber) return
      await queueEvents(db, webhook, subscriber)
      const deliveries = await claimDeliveries(db, id, atOnce)
      if (deliveries.length === 0) return
      const sent = await this.deliver(webhook, subscriber, deliveries)
      atOnce = sent.every(succeeded) ? Math.min(2 * atOnce, AT_ONCE.most) : AT_ONCE.least
      if (sent.length > 0 && !sent.some(succeeded)) await sleep(PAUSE_AFTER_FAILURES_MS)
    }
  }

  private async deliver(webhook: WebhookRow, subscriber: Actor, deliveries: DeliveryRow[]): Promise<Sent[]> {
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

    const results = await Promise.all(
      deliveries.map(async ({ event_id: id, type, created_at }) => {
        const message = type === 'ping' ? { id, type, created_at } : events.get(id)
        return message && this.sender.send(webhook.url, id, JSON.stringify(message), secrets)
      }),
    )
    const sent = results.filter((result) => result !== undefined)
    await this.heedReceiver(webhook, sent)
    await settleDeliveries(
      db,
      deliveries.map((delivery, index) => settle(delivery, results[index])),
    )
    return sent
  }

  /** A 410 and a Retry-After speak for the whole endpoint, not for one delivery. */
  private async heedReceiver({ id, url }: WebhookRow, sent: Sent[]): Promise<void> {
    const update = this.access.db.updateTable('webhooks').where((eb) => eb.and({ id, url }))
    const pause = Math.max(0, ...sent.map((one) => (succeeded(one) ? 0 : one.retryAfterMs)))
    if (sent.some(({ attempt }) => attempt.status === 410)) {
      await update.set({ disabled: true, disabled_reason: 'The receiver answered 410 Gone.' }).execute()
    } else if (pause > 0) {
      await update.set({ paused_until: fromNow(pause) }).execute()
    }
  }
}
