import { createPublicKey, generateKeyPairSync, type JsonWebKey } from 'node:crypto'
import Type, { type Static } from 'typebox'
import { prefixedId } from '#domain/base/ids.js'
import { Closed, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { fromNow, iso, isPast } from '#domain/base/time.js'
import { MAX_ACCESS_TOKEN_LIFE, type Access, type AccessChange } from '../access.js'
import { demandToHold, operator, type Actor } from '../actor.js'
import type { Snapshot, TokenKey } from '../snapshot.js'
import type { Vault } from '../vault.js'

/** How long a verifier may cache the JWKS. A new key is published twice that long before it signs. */
export const JWKS_CACHE_SECONDS = 300

export const TokenKeyInfo = Type.Object(
  {
    kid: Type.String(),
    state: OneOf(['published', 'signing', 'verifying']),
    activates_at: Time,
    retires_at: Nullable(Time),
  },
  { title: 'TokenKey' },
)

export const KeyRotation = Closed({
  activate_in_seconds: Type.Optional(
    Type.Integer({
      minimum: 0,
      maximum: 2_592_000,
      description: 'When the new key starts to sign. By default, 600.',
    }),
  ),
})

/** The newest key whose time has come. */
export function signingKey({ tokenKeys }: Snapshot): TokenKey {
  const key = tokenKeys.findLast((candidate) => isPast(candidate.activates_at)) ?? tokenKeys[0]
  if (!key) throw new Error('The database holds no token key.')
  return key
}

/** A key retires when the last token that it could have signed has expired. */
function retiresAt({ tokenKeys }: Snapshot, key: TokenKey): string | null {
  const successor = tokenKeys[tokenKeys.indexOf(key) + 1]
  return successor ? iso(Date.parse(successor.activates_at) + MAX_ACCESS_TOKEN_LIFE) : null
}

export function publishedKeys(snapshot: Snapshot): TokenKey[] {
  return snapshot.tokenKeys.filter((key) => {
    const end = retiresAt(snapshot, key)
    return !end || !isPast(end)
  })
}

export function toJwk({ kid, public_key }: TokenKey): JsonWebKey {
  return { ...createPublicKey(public_key).export({ format: 'jwk' }), kid, alg: 'ES256', use: 'sig' }
}

export function describeTokenKeys(snapshot: Snapshot): Static<typeof TokenKeyInfo>[] {
  return publishedKeys(snapshot).map((key) => ({
    kid: key.kid,
    state: key === signingKey(snapshot) ? 'signing' : isPast(key.activates_at) ? 'verifying' : 'published',
    activates_at: key.activates_at,
    retires_at: retiresAt(snapshot, key),
  }))
}

async function addKey({ trx, record }: AccessChange, vault: Vault, delaySeconds: number) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', {
    namedCurve: 'P-256',
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  })
  const key = { kid: prefixedId('key'), activates_at: fromNow(delaySeconds * 1000) }
  await trx
    .insertInto('token_keys')
    .values({ ...key, public_key: publicKey, sealed_private_key: vault.seal(privateKey) })
    .execute()
  await record('token_key.created', key.kid, { activates_at: key.activates_at })
  return key
}

/** Makes the first key if there is none, and proves that SECRET_KEY opens the stored ones. */
export async function ensureTokenKey(access: Access): Promise<void> {
  if ((await access.refresh()).tokenKeys.length === 0) {
    await access.change(operator(), async (change) => {
      if (change.before.tokenKeys.length > 0) change.skip()
      else await addKey(change, access.vault, 0)
    })
  }
  access.vault.open(signingKey(await access.current()).sealed_private_key)
}

export async function rotateTokenKey(
  access: Access,
  actor: Actor,
  delaySeconds = 2 * JWKS_CACHE_SECONDS,
): Promise<Static<typeof TokenKeyInfo>> {
  demandToHold(actor, operator(access.permissions.keys()), "The token key signs everyone's tokens, so it")
  const key = await access.change(actor, async (change) => {
    const published = publishedKeys(change.before).map(({ kid }) => kid)
    await change.trx.deleteFrom('token_keys').where('kid', 'not in', published).execute()
    return addKey(change, access.vault, delaySeconds)
  })
  return { ...key, state: delaySeconds > 0 ? 'published' : 'signing', retires_at: null }
}
