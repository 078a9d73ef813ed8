import Type, { type Static } from 'typebox'
import { prefixedId } from '#domain/base/ids.js'
import { readMoment } from '#domain/base/moments.js'
import { invalidField } from '#domain/base/problem.js'
import { Closed, Name, Nullable, Time } from '#domain/base/schema.js'
import { iso, isPast } from '#domain/base/time.js'
import type { Access } from '../access.js'
import { clientActor, type Actor } from '../actor.js'
import { manageClient } from '../clients.js'
import { splitScope } from '../permissions.js'
import { hashSecret, newSecret } from '../secrets.js'
import type { Snapshot } from '../snapshot.js'

const scope = Type.String({
  maxLength: 2000,
  description: 'Permissions, separated by spaces.',
  examples: ['leads:create'],
})

export const NewApiKey = Closed({
  name: Type.Optional(Nullable(Name)),
  scope: Type.Optional(scope),
  expires_at: Type.Optional(
    Nullable(Type.String({ ...Time, description: 'A time such as 2027-01-01T00:00:00Z.' })),
  ),
  last_day: Type.Optional(
    Type.String({
      format: 'date',
      description: "In place of that, the last day on which it works, in the centre's zone.",
    }),
  ),
})
export const ApiKey = Type.Object(
  {
    key_id: Type.String(),
    name: Nullable(Type.String()),
    scope,
    expires_at: Nullable(Time),
    created_at: Time,
  },
  { title: 'ApiKey' },
)
export const IssuedApiKey = Type.Object({
  ...ApiKey.properties,
  api_key: Type.String({ description: 'Shown only this once.', examples: ['lgk_…'] }),
})

export const API_KEY_COLUMNS = ['key_id', 'name', 'scope', 'expires_at', 'created_at'] as const

export function createApiKey(
  access: Access,
  actor: Actor,
  clientId: string,
  { name, scope = '', expires_at: time, last_day }: Static<typeof NewApiKey>,
  { TIMEZONE }: { TIMEZONE: string },
): Promise<Static<typeof IssuedApiKey>> {
  if (time && last_day) throw invalidField('last_day', 'cannot be given beside expires_at')
  const expires_at = last_day ? iso(readMoment('last_day', last_day, TIMEZONE, 'to').toMillis() - 1) : time
  return manageClient(access, actor, clientId, async ({ trx, record }, client) => {
    const permissions = splitScope(splitScope(scope).length > 0 ? scope : 'leads:create')
    const missing = permissions.filter((permission) => !client.grant.permissions.has(permission))
    if (missing.length > 0)
      throw invalidField('scope', `the client's role does not hold ${missing.join(', ')}`)
    if (expires_at && isPast(expires_at))
      throw invalidField(last_day ? 'last_day' : 'expires_at', 'is in the past')

    const api_key = newSecret('lgk')
    const key = await trx
      .insertInto('api_keys')
      .values({
        key_id: prefixedId('ak'),
        client_id: clientId,
        name,
        scope: permissions.join(' '),
        expires_at,
        key_hash: hashSecret(api_key),
      })
      .returning(API_KEY_COLUMNS)
      .executeTakeFirstOrThrow()
    await record('api_key.created', clientId, key)
    return { ...key, api_key }
  })
}

/** The look-up is by hash, so its timing says nothing about the key. With HTTP Basic, the client id must match. */
export function apiKeyActor(snapshot: Snapshot, apiKey: string, clientId?: string): Actor | undefined {
  const key = snapshot.apiKeysByHash.get(hashSecret(apiKey))
  if (!key || (key.expires_at && isPast(key.expires_at)) || (clientId ?? key.client_id) !== key.client_id)
    return undefined
  const client = snapshot.clients.get(key.client_id)
  return client && !client.disabled ? clientActor(client, splitScope(key.scope)) : undefined
}
