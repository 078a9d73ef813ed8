import { createHmac } from 'node:crypto'
import type { Db } from '#db/connection.js'
import { anyOf } from '#db/fragments.js'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { epochSeconds, fromNow, isPast } from '#domain/base/time.js'
import { answerBy } from '#domain/calling/attempts/return-reasons.js'
import { withLeads } from '#domain/leads/feed.js'
import { inReach } from '#domain/leads/reach.js'
import type { Outbox } from '../dispatcher.js'
import { isSuccess, type HttpReply, type HttpRequest, type HttpClient } from '#domain/outbound/http-client.js'
import { waitAfter } from '#domain/outbound/retries.js'
import { oldSecretsOf, webhookActorOf } from './manage.js'
import {
  claimDeliveries,
  queueEvents,
  updateDeliveries,
  webhooksWithWork,
  type DeliveryRow,
  type DeliveryUpdate,
  type WebhookRow,
} from './queue.js'

/** Signs the request as the Standard Webhooks specification says, with one signature for each secret. */
function signedRequest(url: string, id: string, body: string, secrets: string[]): HttpRequest {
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

/** The reply's body is never stored, because it might echo the lead. */
function toUpdate(
  { id, tries, retry_until }: DeliveryRow,
  at: string,
  reply: HttpReply | undefined,
): DeliveryUpdate {
  if (!reply) return { id, tries, state: 'skipped', next_attempt_at: null, attempts: [] }
  const { status, error, duration_ms, retryAfterMs } = reply
  const state = isSuccess(reply) ? 'delivered' : isPast(retry_until) ? 'failed' : 'pending'
  const next_attempt_at = state === 'pending' ? fromNow(Math.max(waitAfter(tries), retryAfterMs)) : null
  return { id, tries, state, next_attempt_at, attempts: [{ at, status, error, duration_ms }] }
}

/** An event of a return also carries that return, as it is now. */
async function withReturns<Event extends { type: string; lead_id: string }>(
  db: Db,
  events: Event[],
): Promise<Event[]> {
  const ofReturns = events.filter(({ type }) => type.startsWith('return.'))
  if (ofReturns.length === 0) return events
  const returns = await db
    .selectFrom('returns')
    .selectAll()
    .where('lead_id', '=', anyOf(ofReturns.map(({ lead_id }) => lead_id)))
    .execute()
  return events.map((event) => {
    const its = ofReturns.includes(event) && returns.find(({ lead_id }) => lead_id === event.lead_id)
    return its ? { ...event, return: { ...its, answer_by: answerBy(its) } } : event
  })
}

/** Turns stored events into deliveries, and sends them to webhooks. */
export class WebhookOutbox implements Outbox {
  readonly maxBatchSize = 32
  readonly pauseAfterFailuresMs = 500
  readonly patienceMs = Infinity

  constructor(
    private readonly access: Access,
    readonly http: HttpClient,
  ) {}

  async receiversWithWork(): Promise<string[]> {
    const webhooks = await webhooksWithWork(this.access.db)
    if (webhooks.length === 0) return []
    const { clients } = await this.access.current()
    return webhooks.filter(({ client_id }) => webhookActorOf(clients.get(client_id))).map(({ id }) => id)
  }

  async sendBatch(id: string, batchSize: number): Promise<boolean[] | undefined> {
    const { db } = this.access
    const [webhook] = await webhooksWithWork(db, id)
    const actor = webhook && webhookActorOf((await this.access.current()).clients.get(webhook.client_id))
    if (!webhook || !actor) return undefined
    await queueEvents(db, webhook, actor)
    const deliveries = await claimDeliveries(db, id, batchSize)
    return deliveries.length > 0 ? (await this.deliver(webhook, actor, deliveries)).map(isSuccess) : undefined
  }

  private async deliver(webhook: WebhookRow, actor: Actor, deliveries: DeliveryRow[]): Promise<HttpReply[]> {
    const { db, vault } = this.access
    const stored = await db
      .selectFrom('events')
      .selectAll()
      // The client's reach may have shrunk since these were queued.
      .where(inReach(actor, 'events'))
      .where('seq', '=', anyOf(deliveries.flatMap(({ event_seq }) => event_seq ?? [])))
      .execute()
    const events = new Map(
      (await withReturns(db, await withLeads(db, stored))).map((event) => [event.id, event]),
    )
    const secrets = [webhook, ...(await oldSecretsOf(db, [webhook.id]))].map(({ sealed_secret }) =>
      vault.open(sealed_secret),
    )

    const at = fromNow(0)
    const replies = await Promise.all(
      deliveries.map(async ({ event_id: id, type, created_at }) => {
        const message = type === 'ping' ? { id, type, created_at } : events.get(id)
        return message && this.http.send(signedRequest(webhook.url, id, JSON.stringify(message), secrets))
      }),
    )
    const sent = replies.filter((reply) => reply !== undefined)
    await this.noteReplies(webhook, sent)
    await updateDeliveries(
      db,
      deliveries.map((delivery, index) => toUpdate(delivery, at, replies[index])),
    )
    return sent
  }

  /** A 410 disables the webhook and a Retry-After pauses it, because both apply to the whole endpoint. */
  private async noteReplies({ id, url, failing_since }: WebhookRow, sent: HttpReply[]): Promise<void> {
    const update = this.access.db.updateTable('webhooks').where((eb) => eb.and({ id, url }))
    const failed = sent.some(isSuccess) ? undefined : sent.at(-1)
    if (failed) {
      const failure = failed.status ? `It answered ${failed.status}.` : failed.error
      await update.set({ failing_since: failing_since ?? fromNow(0), failure }).execute()
    } else if (failing_since && sent.length > 0) {
      await update.set({ failing_since: null, failure: null }).execute()
    }
    const pause = Math.max(0, ...sent.map((one) => (isSuccess(one) ? 0 : one.retryAfterMs)))
    if (sent.some(({ status }) => status === 410)) {
      await update.set({ disabled: true, disabled_reason: 'The receiver answered 410 Gone.' }).execute()
    } else if (pause > 0) {
      await update.set({ paused_until: fromNow(pause) }).execute()
    }
  }
}
