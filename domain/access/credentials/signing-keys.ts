import { randomBytes } from 'node:crypto'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { prefixedId } from '#domain/base/ids.js'
import { Time } from '#domain/base/schema.js'
import { iso } from '#domain/base/time.js'
import type { Access } from '../access.js'
import type { Actor } from '../actor.js'
import { manageClient } from '../clients.js'
import { hashSecret } from '../secrets.js'

export const SigningKey = Type.Object({ key_id: Type.String(), created_at: Time }, { title: 'SigningKey' })
export const IssuedSigningKey = Type.Object({
  ...SigningKey.properties,
  secret: Type.String({ description: 'The HMAC key, in base64. Shown only this once.' }),
})

export function createSigningKey(
  access: Access,
  actor: Actor,
  clientId: string,
): Promise<Static<typeof IssuedSigningKey>> {
  return manageClient(access, actor, clientId, async ({ trx, record }) => {
    const secret = randomBytes(32).toString('base64')
    const key = await trx
      .insertInto('signing_keys')
      .values({ key_id: prefixedId('sk'), client_id: clientId, sealed_secret: access.vault.seal(secret) })
      .returning(['key_id', 'created_at'])
      .executeTakeFirstOrThrow()
    await record('signing_key.created', clientId, { key_id: key.key_id })
    return { ...key, secret }
  })
}

/** The HMAC key, if it is this client's. */
export async function signingSecret(
  access: Access,
  clientId: string,
  keyId: string,
): Promise<Buffer | undefined> {
  const key = await access.find(({ signingKeys }) => signingKeys.get(keyId))
  return key?.client_id === clientId ? Buffer.from(access.vault.open(key.sealed_secret), 'base64') : undefined
}

/** True for the first use of a nonce on any instance, and false for every other. */
export async function claimNonce(db: Db, keyId: string, nonce: string, until: number): Promise<boolean> {
  const claimed = await db
    .insertInto('nonces')
    .values({ key_id: keyId, nonce_hash: hashSecret(nonce), expires_at: iso(until) })
    .onConflict((conflict) => conflict.doNothing())
    .returning('key_id')
    .executeTakeFirst()
  return claimed !== undefined
}
