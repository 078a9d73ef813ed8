import { sql } from 'kysely'
import { fromNow, iso } from '#domain/base/time.js'
import { MAX_ACCESS_TOKEN_LIFE, type Access } from '../access.js'
import type { Client } from '../snapshot.js'
import type { Vault } from '../vault.js'

const PREFIX = 'lgr_'
const MAC_BYTES = 32
// No permission starts with it.
const KEY_MARK = '#'

/**
 * A refresh token carries its own state under a MAC, so issuing one writes nothing, and a partner that
 * fetches a token for every call fills no table.
 */
export interface RefreshToken {
  /** Shared by all the tokens that descend from one `client_credentials` grant. */
  family: string
  generation: number
  expiresAt: number
  /** The client's `token_epoch` when the family began. */
  epoch: number
  /** What was asked for, or nothing for whatever the role holds. */
  scope: string[]
  /** The thumbprint of the DPoP key that it is bound to. */
  jkt?: string
}

export interface RefreshSettings {
  REFRESH_TOKEN_TTL: number
  REFRESH_GRACE: number
}

const purposeFor = (client: Client) => `refresh ${client.client_id}`

export function sealRefreshToken(vault: Vault, client: Client, token: RefreshToken): string {
  const body = Buffer.from(
    [
      token.family,
      token.generation,
      token.expiresAt,
      token.epoch,
      ...(token.jkt ? [KEY_MARK + token.jkt] : []),
      ...token.scope,
    ].join(' '),
  )
  return PREFIX + Buffer.concat([vault.mac(purposeFor(client), body), body]).toString('base64url')
}

/** The token's content, if it was issued to this client and has neither expired nor been revoked. */
export async function openRefreshToken(
  { vault, db }: Access,
  client: Client,
  text: string,
): Promise<RefreshToken | undefined> {
  const bytes = Buffer.from(text.slice(PREFIX.length), 'base64url')
  const body = bytes.subarray(MAC_BYTES)
  // Decoding skips stray characters, so only the spelling that was issued may pass.
  if (text !== PREFIX + bytes.toString('base64url')) return undefined
  if (!vault.made(bytes.subarray(0, MAC_BYTES), purposeFor(client), body)) return undefined

  const [family = '', generation, expiresAt, epoch, ...scope] = body.toString().split(' ')
  const jkt = scope[0]?.startsWith(KEY_MARK) ? scope.shift()?.slice(1) : undefined
  const token = {
    jkt,
    family,
    generation: Number(generation),
    expiresAt: Number(expiresAt),
    epoch: Number(epoch),
    scope,
  }
  if (token.expiresAt <= Date.now() || token.epoch < client.token_epoch) return undefined
  const revoked = await db.selectFrom('revocations').select('id').where('id', '=', family).executeTakeFirst()
  return revoked ? undefined : token
}

export async function wasUsed({ db }: Access, { family, generation }: RefreshToken): Promise<boolean> {
  const use = await db
    .selectFrom('refresh_uses')
    .select('family')
    .where((eb) => eb.and({ family, generation }))
    .executeTakeFirst()
  return use !== undefined
}

/** Ends every refresh token and access token of the family. */
export async function revokeFamily(
  access: Access,
  token: RefreshToken,
  settings: RefreshSettings,
): Promise<void> {
  // The record must outlast the youngest member, which may date from a longer REFRESH_TOKEN_TTL.
  const youngest = await access.db
    .selectFrom('refresh_uses')
    .select((eb) => eb.fn.max('expires_at').as('expires_at'))
    .where('family', '=', token.family)
    .executeTakeFirst()
  const end = Math.max(
    token.expiresAt,
    Date.parse(youngest?.expires_at ?? iso(0)),
    Date.now() + settings.REFRESH_TOKEN_TTL * 1000,
  )
  await access.revoke(token.family, iso(end + MAX_ACCESS_TOKEN_LIFE))
}

/**
 * Uses a token up and returns its successor, which is the same for every use within the grace time.
 * A later use means that the token has leaked, and revokes the family (RFC 9700 §4.14.2).
 */
export async function rotate(
  access: Access,
  token: RefreshToken,
  settings: RefreshSettings,
): Promise<RefreshToken | undefined> {
  const { family, generation } = token
  const successorExpiresAt = Date.now() + settings.REFRESH_TOKEN_TTL * 1000
  const use = await access.db
    .insertInto('refresh_uses')
    .values({
      family,
      generation,
      used_at: fromNow(0),
      successor_expires_at: iso(successorExpiresAt),
      expires_at: iso(Math.max(token.expiresAt, successorExpiresAt)),
    })
    .onConflict((conflict) => conflict.columns(['family', 'generation']).doUpdateSet({ family }))
    // xmax is zero in a row that was inserted, and not in one that met a conflict.
    .returning(['used_at', 'successor_expires_at', sql<boolean>`xmax = 0`.as('first')])
    .executeTakeFirstOrThrow()

  if (use.first || Date.now() - Date.parse(use.used_at) < settings.REFRESH_GRACE * 1000) {
    return { ...token, generation: generation + 1, expiresAt: Date.parse(use.successor_expires_at) }
  }
  await revokeFamily(access, token, settings)
  return undefined
}
