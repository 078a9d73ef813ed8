import { randomBytes } from 'node:crypto'
import type { Selectable } from 'kysely'
import type { Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import { can, clientActor, type Actor } from '#domain/access/actor.js'
import { changeSettings, type SettingsKind } from '#domain/access/settings-change.js'
import type { Client } from '#domain/access/snapshot.js'
import { prefixedId } from '#domain/base/ids.js'
import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found, invalidField, Problem } from '#domain/base/problem.js'
import { DAY, fromNow } from '#domain/base/time.js'
import { EVENT_TYPES } from '#domain/leads/feed.js'
import { inReach } from '#domain/leads/reach.js'
import type { NewWebhook, Webhook, WebhookChanges, WebhookWithSecret } from './schema.js'

export type WebhookRow = Selectable<Tables['webhooks']>

const WEBHOOKS: SettingsKind = { lock: 'access', needsReachAll: false }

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

/** A webhook acts with its client's current permissions. If those are not enough, there is no actor and events wait. */
export function webhookActorOf(client: Client | undefined): Actor | undefined {
  const actor = client && !client.disabled ? clientActor(client) : undefined
  return actor && can(actor, 'leads:read') && can(actor, 'webhooks:manage') ? actor : undefined
}

const newSecret = () => `whsec_${randomBytes(32).toString('base64')}`
// Only the URL's origin is logged, because its path and query often contain a secret of the receiver's.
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

/** A new webhook gets only the events that happen after its creation. */
export function createWebhook(
  access: Access,
  actor: Actor,
  owner: Client,
  settings: Static<typeof NewWebhook>,
): Promise<WebhookWithSecret> {
  if (!webhookActorOf(owner))
    throw invalidField('client_id', 'that client must be enabled, and hold leads:read and webhooks:manage')
  const { client_id } = owner
  return changeSettings(access.db, actor, WEBHOOKS, async ({ trx, record }) => {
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
        queued_through: trx
          .selectFrom('events')
          .select((eb) => eb.fn.coalesce(eb.fn.max('seq'), eb.lit(0)).as('seq')),
      })
      .returning(COLUMNS)
      .executeTakeFirstOrThrow()
    await record('webhook.created', webhook.id, { client_id, ...forAudit(settings) })
    return { ...webhook, secret }
  })
}

const updateQuery = (db: Db, id: string) => db.updateTable('webhooks').where('id', '=', id).returning(COLUMNS)

export function updateWebhook(
  db: Db,
  actor: Actor,
  id: string,
  changes: Static<typeof WebhookChanges>,
): Promise<Webhook> {
  return changeSettings(db, actor, WEBHOOKS, async ({ trx, record, checkTag }) => {
    checkTag(await getWebhook(trx, actor, id))
    await record('webhook.updated', id, forAudit(changes))
    return updateQuery(trx, id)
      .set({
        ...changes,
        paused_until: null,
        ...(changes.disabled !== undefined && { disabled_reason: null }),
      })
      .executeTakeFirstOrThrow()
  })
}

/** During the overlap, each delivery is signed with both the old secret and the new one. */
export function rotateWebhookSecret(
  access: Access,
  actor: Actor,
  id: string,
  overlapSeconds = DAY / 1000,
): Promise<WebhookWithSecret> {
  return changeSettings(access.db, actor, WEBHOOKS, async ({ trx, record }) => {
    await getWebhook(trx, actor, id)
    await record('webhook.secret_rotated', id, { overlap_seconds: overlapSeconds })
    const secret = newSecret()
    const webhook = await updateQuery(trx, id)
      .set((eb) => ({
        sealed_secret: access.vault.seal(secret),
        sealed_old_secret: eb.ref('sealed_secret'),
        old_secret_expires_at: fromNow(overlapSeconds * 1000),
      }))
      .executeTakeFirstOrThrow()
    return { ...webhook, secret }
  })
}

export function deleteWebhook(db: Db, actor: Actor, id: string): Promise<void> {
  return changeSettings(db, actor, WEBHOOKS, async ({ trx, record }) => {
    await getWebhook(trx, actor, id)
    await trx.deleteFrom('webhooks').where('id', '=', id).execute()
    await record('webhook.deleted', id)
  })
}
