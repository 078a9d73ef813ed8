import { randomBytes } from 'node:crypto'
import { sql, type Selectable, type UpdateObject } from 'kysely'
import type { Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { withLock } from '#db/locks.js'
import type { Tables } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import { can, clientActor, type Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import type { Client } from '#domain/access/snapshot.js'
import { prefixedId } from '#domain/base/ids.js'
import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found, invalidField, Problem } from '#domain/base/problem.js'
import { DAY, fromNow } from '#domain/base/time.js'
import { EVENT_TYPES } from '#domain/leads/feed.js'
import { inReach } from '#domain/leads/reach.js'
import type { NewWebhook, Webhook, WebhookChanges, WebhookWithSecret } from './schema.js'

export type WebhookRow = Selectable<Tables['webhooks']>

const WEBHOOKS_PER_CLIENT = 20
const COLUMNS = [
  'id',
  'client_id',
  'url',
  'events',
  'test',
  'disabled',
  'disabled_reason',
  'created_at',
] as const

/** A webhook acts with its client's rights as they are now. Without them it waits. */
export function subscriberOf(client: Client | undefined): Actor | undefined {
  const actor = client && !client.disabled ? clientActor(client) : undefined
  return actor && can(actor, 'leads:read') && can(actor, 'webhooks:manage') ? actor : undefined
}

const newSecret = () => `whsec_${randomBytes(32).toString('base64')}`
// A URL's path and query often hold a secret of the receiver's.
const forAudit = (changes: Static<typeof WebhookChanges>) => ({
  ...changes,
  url: changes.url && new URL(changes.url).origin,
})
const webhooksOf = (db: Db, actor: Actor) =>
  db.selectFrom('webhooks').select(COLUMNS).where(inReach(actor, 'webhooks'))

export function listWebhooks(
  db: Db,
  actor: Actor,
  query: PageQuery & { client_id?: string },
): Promise<Page<Webhook>> {
  return paginate(
    webhooksOf(db, actor).where((eb) => eb.and({ client_id: query.client_id })),
    query,
    'id',
    'name',
  )
}

export async function getWebhook(db: Db, actor: Actor, id: string): Promise<Webhook> {
  return found(await webhooksOf(db, actor).where('id', '=', id).executeTakeFirst(), 'webhook')
}

/** It gets the events from now on. */
export function createWebhook(
  access: Access,
  actor: Actor,
  owner: Client,
  settings: Static<typeof NewWebhook>,
): Promise<WebhookWithSecret> {
  if (!subscriberOf(owner))
    throw invalidField('client_id', 'that client must be enabled, and hold leads:read and webhooks:manage')
  const { client_id } = owner
  return withLock(access.db, 'access', async (trx) => {
    const existing = await trx
      .selectFrom('webhooks')
      .select('id')
      .where('client_id', '=', client_id)
      .execute()
    if (existing.length >= WEBHOOKS_PER_CLIENT)
      throw new Problem('conflict', `A client can have ${WEBHOOKS_PER_CLIENT} webhooks.`)
    const secret = newSecret()
    const webhook = await trx
      .insertInto('webhooks')
      .values({
        id: prefixedId('wh'),
        client_id,
        events: [...EVENT_TYPES],
        ...settings,
        sealed_secret: access.vault.seal(secret),
        queued_through: sql`(select coalesce(max(seq), 0) from events)`,
      })
      .returning(COLUMNS)
      .executeTakeFirstOrThrow()
    await audit(trx, actor, 'webhook.created', webhook.id, { client_id, ...forAudit(settings) })
    return { ...webhook, secret }
  })
}

function change(
  db: Db,
  actor: Actor,
  id: string,
  values: UpdateObject<Tables, 'webhooks'>,
  action: string,
  details: object,
) {
  return withLock(db, 'access', async (trx) => {
    await getWebhook(trx, actor, id)
    await audit(trx, actor, action, id, { ...details })
    return trx
      .updateTable('webhooks')
      .set(values)
      .where('id', '=', id)
      .returning(COLUMNS)
      .executeTakeFirstOrThrow()
  })
}

export function updateWebhook(
  db: Db,
  actor: Actor,
  id: string,
  changes: Static<typeof WebhookChanges>,
): Promise<Webhook> {
  const values = {
    ...changes,
    paused_until: null,
    ...(changes.disabled !== undefined && { disabled_reason: null }),
  }
  return change(db, actor, id, values, 'webhook.updated', forAudit(changes))
}

/** During the overlap, each delivery carries a signature by each secret. */
export async function rotateWebhookSecret(
  access: Access,
  actor: Actor,
  id: string,
  overlapSeconds = DAY / 1000,
): Promise<WebhookWithSecret> {
  const secret = newSecret()
  const values = {
    sealed_secret: access.vault.seal(secret),
    sealed_old_secret: sql<string>`sealed_secret`,
    old_secret_expires_at: fromNow(overlapSeconds * 1000),
  }
  return {
    ...(await change(access.db, actor, id, values, 'webhook.secret_rotated', {
      overlap_seconds: overlapSeconds,
    })),
    secret,
  }
}

export function deleteWebhook(db: Db, actor: Actor, id: string): Promise<void> {
  return withLock(db, 'access', async (trx) => {
    await getWebhook(trx, actor, id)
    await trx.deleteFrom('webhooks').where('id', '=', id).execute()
    await audit(trx, actor, 'webhook.deleted', id)
  })
}
