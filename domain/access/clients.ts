import Type, { type Static } from 'typebox'
import { found, invalidQuery, Problem } from '#domain/base/problem.js'
import { Closed, Time } from '#domain/base/schema.js'
import { DAY, fromNow, isPast } from '#domain/base/time.js'
import type { Access, AccessChange } from './access.js'
import { demandToHold, ownId, reaches, type Actor } from './actor.js'
import { hashSecret, newSecret, sameHash } from './secrets.js'
import type { Client, Snapshot } from './snapshot.js'

export const SecretRotation = Closed({
  overlap_seconds: Type.Optional(
    Type.Integer({
      minimum: 0,
      maximum: 31_536_000,
      description:
        'How long the present secret lasts, by default a day. An older one ends by then too, if not before.',
    }),
  ),
})

export const LiveSecrets = Type.Object({
  made_at: Type.String({ ...Time, description: 'When the present secret was made.' }),
  old_expire_at: Type.Array(Time, {
    description: 'When each older secret that still works ends, the newest first.',
  }),
})

const NO_SUCH_SECRET = hashSecret(newSecret('none'))
const MAX_OLD_SECRETS = 10

/** Shortens the old secrets to the overlap, and leaves out those that have expired. Clients and webhooks share this rule. */
export function overlapping<S extends { expires_at: string }>(secrets: S[], until: string): S[] {
  const live = secrets
    .map((secret) =>
      Date.parse(secret.expires_at) < Date.parse(until) ? secret : { ...secret, expires_at: until },
    )
    .filter(({ expires_at }) => !isPast(expires_at))
  if (live.length <= MAX_OLD_SECRETS) return live
  throw new Problem(
    'conflict',
    `${MAX_OLD_SECRETS} old secrets still work. Wait until one ends, or end them all now.`,
  )
}

const liveOldSecrets = (client?: Client) =>
  client?.old_secrets.filter(({ expires_at }) => !isPast(expires_at)) ?? []

/** An unknown id costs the same work as a wrong secret. */
export function clientWithSecret(snapshot: Snapshot, id: string, secret: string): Client | undefined {
  const client = snapshot.clients.get(id)
  const hash = hashSecret(secret)
  const hashes = [client?.secret_hash ?? NO_SUCH_SECRET, ...liveOldSecrets(client).map((old) => old.hash)]
  return hashes.some((known) => sameHash(hash, known)) && client?.allow_secret && !client.disabled
    ? client
    : undefined
}

export function clientInReach(snapshot: Snapshot, actor: Actor, id: string): Client {
  return found(reaches(actor, id) ? snapshot.clients.get(id) : undefined, 'client')
}

/** The client that a new lead or webhook belongs to: the caller, or the one that it names. */
export async function ownerFor(access: Access, actor: Actor, named?: string): Promise<Client> {
  if (actor.client && (named ?? ownId(actor)) === ownId(actor)) return actor.client
  if (named === undefined) throw invalidQuery('client_id', 'staff must name the client that this is for')
  if (actor.reach === 'own') throw new Problem('forbidden', 'Naming another client needs reach "all".')
  return found(
    await access.find((snapshot) => snapshot.clients.get(named)),
    'client: give its id, which starts with cl_',
  )
}

/** A change to a client or its keys, by someone who holds at least what it holds. */
export function manageClient<T>(
  access: Access,
  actor: Actor,
  id: string,
  work: (change: AccessChange, client: Client) => Promise<T>,
): Promise<T> {
  return access.change(actor, (change) => {
    const client = clientInReach(change.before, actor, id)
    demandToHold(actor, client.grant, 'That client')
    return work(change, client)
  })
}

export function revokeClientTokens(access: Access, actor: Actor, id: string): Promise<void> {
  return manageClient(access, actor, id, async ({ trx, record }, client) => {
    await trx
      .updateTable('clients')
      .set({ token_epoch: client.token_epoch + 1 })
      .where('client_id', '=', id)
      .execute()
    await record('client.tokens_revoked', id)
  })
}

export async function liveSecretsOf(
  access: Access,
  actor: Actor,
  id: string,
): Promise<Static<typeof LiveSecrets>> {
  const client = clientInReach(await access.refresh(), actor, id)
  return {
    made_at: client.secret_rotated_at ?? client.created_at,
    old_expire_at: liveOldSecrets(client).map(({ expires_at }) => expires_at),
  }
}

export function rotateClientSecret(
  access: Access,
  actor: Actor,
  id: string,
  overlapSeconds = DAY / 1000,
): Promise<{ client_id: string; client_secret: string; old_secret_expires_at: string }> {
  return manageClient(access, actor, id, async ({ trx, record }, client) => {
    const secret = newSecret('lgs')
    const old_secret_expires_at = fromNow(overlapSeconds * 1000)
    const old = [{ hash: client.secret_hash, expires_at: old_secret_expires_at }, ...client.old_secrets]
    await trx
      .updateTable('clients')
      .set({
        secret_hash: hashSecret(secret),
        secret_rotated_at: fromNow(0),
        old_secrets: JSON.stringify(overlapping(old, old_secret_expires_at)),
      })
      .where('client_id', '=', id)
      .execute()
    await record('client.secret_rotated', id, { overlap_seconds: overlapSeconds })
    return { client_id: id, client_secret: secret, old_secret_expires_at }
  })
}
