import { randomUUID } from 'node:crypto'
import type { Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Actor } from '#domain/access/actor.js'
import { changeSettings, type SettingsKind } from '#domain/access/settings-change.js'
import { prefixedId } from '#domain/base/ids.js'
import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found, invalidField, Problem } from '#domain/base/problem.js'
import { fromNow } from '#domain/base/time.js'
import { ALERT_KINDS } from './kinds.js'
import { kindsSeenBy } from './list.js'
import type { MessageOutbox } from './outbox.js'
import type { AlertChannel, ChannelChanges, ChannelTrial } from './schema.js'

// The lock is the watcher's, so that it queues nothing for a channel that is being deleted.
const CHANNELS: SettingsKind = { lock: 'alerts', needsReachAll: true }
const MAX_CHANNELS = 50

const channels = (db: Db) => db.selectFrom('alert_channels').selectAll().$castTo<AlertChannel>()

export const listChannels = (db: Db, page: PageQuery): Promise<Page<AlertChannel>> =>
  paginate(channels(db), page, 'id', 'name', 'asc')

export const getChannel = async (db: Db, id: string): Promise<AlertChannel> =>
  found(await channels(db).where('id', '=', id).executeTakeFirst(), 'channel')

/** The rest of a chat tool's URL is its secret. */
const forAudit = (changes: ChannelChanges) => ({
  ...changes,
  url: changes.url && new URL(changes.url).origin,
})

async function validate({ http, smtp }: MessageOutbox, { email, url }: ChannelChanges): Promise<void> {
  if (email && !smtp.SMTP_URL) throw invalidField('email', 'needs SMTP_URL and MAIL_FROM to be set')
  if (typeof url === 'string') await http.addresses.check(url)
}

/** Nobody has alerts sent anywhere that they may not read. */
function demandToSee(actor: Actor, { kinds }: ChannelChanges): void {
  const unseen = (kinds ?? ALERT_KINDS).filter((kind) => !kindsSeenBy(actor).includes(kind))
  if (unseen.length > 0)
    throw new Problem('forbidden', `Your role may not see the alerts ${unseen.join(', ')}.`)
}

/** A second channel to one address is what a request that is sent twice would make, and would get every alert twice. */
async function demandOwnAddress(
  db: Db,
  id: string,
  { email = null, url = null }: ChannelChanges,
): Promise<void> {
  if (!email === !url) throw invalidField('email', 'or else a url must be given, and not both')
  const others = await channels(db).where('id', '<>', id).execute()
  if (others.some((other) => other.url === url && other.email?.toLowerCase() === email?.toLowerCase()))
    throw new Problem('conflict', 'There is a channel to that address already.')
  if (others.length >= MAX_CHANNELS) throw new Problem('conflict', `There can be ${MAX_CHANNELS} channels.`)
}

const sendWaitingNow = (db: Db, id: string) =>
  db
    .updateTable('messages')
    .set({ next_attempt_at: fromNow(0) })
    .where('channel_id', '=', id)
    .where('failure', 'is not', null)
    .execute()

/** A new address is told what is open now, and nothing of the past. */
async function startAfresh(db: Db, id: string): Promise<void> {
  await db.deleteFrom('messages').where('channel_id', '=', id).execute()
  await db
    .updateTable('alerts')
    .set((eb) => ({ told: eb.fn('array_remove', ['told', eb.val(id)]) }))
    .execute()
}

export async function createChannel(
  db: Db,
  outbox: MessageOutbox,
  actor: Actor,
  sent: ChannelChanges,
): Promise<AlertChannel> {
  demandToSee(actor, sent)
  await validate(outbox, sent)
  const id = prefixedId('ach')
  return changeSettings(db, actor, CHANNELS, async ({ trx, record }) => {
    await demandOwnAddress(trx, id, sent)
    await trx
      .insertInto('alert_channels')
      .values({ id, ...sent })
      .execute()
    await record('alert_channel.created', id, forAudit(sent))
    return getChannel(trx, id)
  })
}

export async function updateChannel(
  db: Db,
  outbox: MessageOutbox,
  actor: Actor,
  id: string,
  changes: ChannelChanges,
): Promise<AlertChannel> {
  await validate(outbox, changes)
  return changeSettings(db, actor, CHANNELS, async ({ trx, record, checkTag }) => {
    const old = checkTag(await getChannel(trx, id))
    const now = { ...old, ...changes }
    demandToSee(actor, now)
    await demandOwnAddress(trx, id, now)
    await trx
      .updateTable('alert_channels')
      .set({ id, ...changes })
      .where('id', '=', id)
      .execute()
    await (now.url === old.url && now.email === old.email ? sendWaitingNow : startAfresh)(trx, id)
    await record('alert_channel.updated', id, forAudit(changes), forAudit(old))
    return getChannel(trx, id)
  })
}

export function deleteChannel(db: Db, actor: Actor, id: string): Promise<void> {
  return changeSettings(db, actor, CHANNELS, async ({ trx, record }) => {
    await record('alert_channel.deleted', id, forAudit(await getChannel(trx, id)))
    await trx.deleteFrom('alert_channels').where('id', '=', id).execute()
  })
}

/** Really sends a message, past the queue. */
export async function tryChannel(
  db: Db,
  outbox: MessageOutbox,
  id: string,
): Promise<Static<typeof ChannelTrial>> {
  const message = {
    subject: 'A test of Leadgate alerts',
    text: "This is a test. Leadgate's alerts reach you here.",
  }
  const failure = await outbox.send(randomUUID(), await getChannel(db, id), message)
  if (!failure) await sendWaitingNow(db, id)
  return { sent: !failure, failure: failure ?? null }
}
