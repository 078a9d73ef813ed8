import { randomBytes } from 'node:crypto'
import type { Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { anyOf } from '#db/fragments.js'
import type { Row } from '#db/rows.js'
import type { Access } from '#domain/access/access.js'
import { can, clientActor, type Actor } from '#domain/access/actor.js'
import { overlapping } from '#domain/access/clients.js'
import { changeSettings, type SettingsKind } from '#domain/access/settings-change.js'
import type { Client } from '#domain/access/snapshot.js'
import { prefixedId } from '#domain/base/ids.js'
import { mapPage, paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found, invalidField, Problem } from '#domain/base/problem.js'
import { DAY, fromNow } from '#domain/base/time.js'
import { EVENT_TYPES } from '#domain/leads/feed.js'
import { inReach } from '#domain/leads/reach.js'
import { LATEST_EVENT } from './queue.js'
import type { ListedWebhook, NewWebhook, Webhook, WebhookChanges, WebhookWithSecret } from './schema.js'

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
const forAudit = (changes: { url?: string }) => ({
  ...changes,
  url: changes.url && new URL(changes.url).origin,
})
const webhooksOf = (db: Db, actor: Actor) =>
  db.selectFrom('webhooks').select(COLUMNS).where(inReach(actor, 'webhooks'))

export const oldSecretsOf = (db: Db, ids: string[]): Promise<Row<'old_webhook_secrets'>[]> =>
  db
    .selectFrom('old_webhook_secrets')
    .selectAll()
    .where('webhook_id', '=', anyOf(ids))
    .where('expires_at', '>', fromNow(0))
    .orderBy('expires_at', 'desc')
    .execute()

/** Only the list says how each is faring, because a single webhook's ETag must not change with its deliveries. */
export async function listWebhooks(
  db: Db,
  actor: Actor,
  query: PageQuery & { client_id?: string },
): Promise<Page<ListedWebhook>> {
  const webhooks = webhooksOf(db, actor)
    .select(['failing_since', 'failure'])
    .where((eb) => eb.and({ client_id: query.client_id }))
  const page = await paginate(webhooks, query, 'id', 'name')
  const old = await oldSecretsOf(
    db,
    page.data.map(({ id }) => id),
  )
  return mapPage(page, (webhook) => ({
    ...webhook,
    old_secrets_expire_at: old.flatMap((secret) =>
      secret.webhook_id === webhook.id ? secret.expires_at : [],
    ),
  }))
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
        queued_through: LATEST_EVENT,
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
    const old = checkTag(await getWebhook(trx, actor, id))
    await record('webhook.updated', id, forAudit(changes), forAudit(old))
    return updateQuery(trx, id)
      .set({
        ...changes,
        paused_until: null,
        ...(changes.disabled !== undefined && { disabled_reason: null }),
        ...((changes.url ?? old.url) !== old.url && { failing_since: null, failure: null }),
      })
      .executeTakeFirstOrThrow()
  })
}

/** During the overlap, each delivery is signed with the old secrets as well as the new one. */
export function rotateWebhookSecret(
  access: Access,
  actor: Actor,
  id: string,
  overlapSeconds = DAY / 1000,
): Promise<WebhookWithSecret> {
  return changeSettings(access.db, actor, WEBHOOKS, async ({ trx, record }) => {
    await getWebhook(trx, actor, id)
    await record('webhook.secret_rotated', id, { overlap_seconds: overlapSeconds })
    const present = await trx
      .selectFrom('webhooks')
      .select('sealed_secret')
      .where('id', '=', id)
      .executeTakeFirstOrThrow()
    const expires_at = fromNow(overlapSeconds * 1000)
    const old = overlapping(
      [{ webhook_id: id, ...present, expires_at }, ...(await oldSecretsOf(trx, [id]))],
      expires_at,
    )
    await trx.deleteFrom('old_webhook_secrets').where('webhook_id', '=', id).execute()
    if (old.length > 0) await trx.insertInto('old_webhook_secrets').values(old).execute()
    const secret = newSecret()
    const webhook = await updateQuery(trx, id)
      .set({ sealed_secret: access.vault.seal(secret) })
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
