// The settings with which a client proves who it is by a key of its own.
import { createPublicKey } from 'node:crypto'
import Type from 'typebox'
import type { ClientsTable } from '#db/access-tables.js'
import { note, type FieldNote } from '#domain/base/problem.js'
import { AnyObject, Nullable } from '#domain/base/schema.js'

export const keySettings = {
  jwks: Nullable(
    Type.Object(
      { keys: Type.Array(AnyObject(), { minItems: 1, maxItems: 10 }) },
      { description: 'Its public keys, for private_key_jwt.', examples: [null] },
    ),
  ),
  jwks_uri: Nullable(
    Type.String({ maxLength: 2000, description: 'Where it publishes them instead.', examples: [null] }),
  ),
  allow_secret: Type.Boolean({
    description: 'Whether its secret is taken, as it is by default.',
    examples: [true],
  }),
  require_dpop: Type.Boolean({ description: 'Its tokens must be bound to a key by DPoP.' }),
}

function faultOf(jwk: Record<string, unknown>): string | undefined {
  if ('d' in jwk || 'k' in jwk)
    return 'is a private key; give only its public half, and replace it if it was sent here by mistake'
  try {
    const { modulusLength = 0, namedCurve } =
      createPublicKey({ key: jwk, format: 'jwk' }).asymmetricKeyDetails ?? {}
    return modulusLength >= 2048 || namedCurve === 'prime256v1'
      ? undefined
      : 'must be a P-256 key, or an RSA key of 2048 bits or more'
  } catch {
    return 'is not a JSON Web Key'
  }
}

/** Of the settings as they would be after a change. */
export function keyErrors({
  jwks,
  jwks_uri,
  allow_secret = true,
}: Partial<Pick<ClientsTable, 'jwks' | 'jwks_uri'> & { allow_secret: boolean }>): FieldNote[] {
  const errors = (jwks?.keys ?? []).flatMap((jwk, at) =>
    [faultOf(jwk) ?? []].flat().map((fault) => note(`jwks.${at}`, 'invalid', fault)),
  )
  // RFC 7591 §2.
  if (jwks && jwks_uri) errors.push(note('jwks_uri', 'invalid', 'cannot be given beside the keys themselves'))
  if (!allow_secret && !jwks && !jwks_uri)
    errors.push(note('allow_secret', 'invalid', 'can be switched off only for a client that has public keys'))
  return errors
}
