import { randomId } from '#domain/base/ids.js'
import { epochSeconds, iso, MINUTE } from '#domain/base/time.js'
import type { Access } from '../access.js'
import { splitScope } from '../permissions.js'
import type { Client, Snapshot } from '../snapshot.js'
import {
  openRefreshToken,
  revokeFamily,
  rotate,
  sealRefreshToken,
  wasUsed,
  type RefreshSettings,
  type RefreshToken,
} from './refresh-tokens.js'

/** How far another machine's clock may be from ours, for the tokens of either. */
export const CLOCK_SKEW = MINUTE

/** RFC 9068 §2.2, with the refresh family as `sid` and the client's token epoch. */
export interface AccessClaims {
  iss: string
  aud: string
  sub: string
  client_id: string
  iat: number
  exp: number
  jti: string
  scope: string
  sid: string
  epoch: number
  /** RFC 9449 §6.1. */
  cnf?: { jkt: string }
}

export interface JwtCodec {
  sign(snapshot: Snapshot, claims: AccessClaims): Promise<string>
  /** The claims, if the signature, type, issuer, audience and lifetime are all right. */
  verify(snapshot: Snapshot, token: string): Promise<AccessClaims | undefined>
}

export interface TokenSettings extends RefreshSettings {
  PUBLIC_URL: string
  ACCESS_TOKEN_TTL: number
}

export interface IssuedTokens {
  access_token: string
  token_type: 'Bearer' | 'DPoP'
  expires_in: number
  scope: string
  refresh_token?: string
}

export type Introspection = { active: boolean; token_type?: string } & Partial<AccessClaims>

/** A refusal in the terms of RFC 6749 §5.2. Its description must keep to printable ASCII without quotes. */
export class OAuthError extends Error {
  constructor(
    readonly code: string,
    description: string,
  ) {
    super(description.replace(/[^ !#-[\]-~]/g, '?'))
  }
}

/** A scope is granted exactly or refused. */
function grantScope(asked: string[], available: ReadonlySet<string>): string[] {
  const missing = asked.filter((permission) => !available.has(permission))
  if (missing.length > 0) {
    throw new OAuthError('invalid_scope', `Not available to this client: ${missing.join(' ').slice(0, 200)}.`)
  }
  return asked.length > 0 ? asked : [...available]
}

const confirmationOf = ({ jkt }: RefreshToken) => (jkt ? { jkt } : undefined)
const typeOf = (cnf: AccessClaims['cnf']) => (cnf ? 'DPoP' : 'Bearer')

/** Issues, checks and revokes the tokens of clients that have already proved who they are. */
export class Tokens {
  constructor(
    private readonly access: Access,
    private readonly jwt: JwtCodec,
    private readonly settings: TokenSettings,
  ) {}

  /** RFC 6749 §4.4. `jkt` names the key of the request's DPoP proof. */
  async grantCredentials(client: Client, scope = '', jkt?: string): Promise<IssuedTokens> {
    const asked = splitScope(scope)
    return this.issue(client, grantScope(asked, client.grant.permissions), {
      family: randomId(),
      generation: 0,
      expiresAt: Date.now() + this.settings.REFRESH_TOKEN_TTL * 1000,
      epoch: client.token_epoch,
      scope: asked,
      jkt,
    })
  }

  /** RFC 6749 §6. */
  async grantRefresh(client: Client, refreshToken: string, scope = '', jkt?: string): Promise<IssuedTokens> {
    if (!client.refresh_tokens) {
      throw new OAuthError('unauthorized_client', 'Refresh tokens are turned off for this client.')
    }
    const token = await openRefreshToken(this.access, client, refreshToken)
    if (!token) throw new OAuthError('invalid_grant', 'The refresh token is unknown, expired or revoked.')

    if (token.jkt && token.jkt !== jkt)
      throw new OAuthError(
        'invalid_grant',
        'The refresh token needs a DPoP proof by the key that it is bound to.',
      )

    const { permissions } = client.grant
    const original =
      token.scope.length > 0 ? new Set(token.scope.filter((p) => permissions.has(p))) : permissions
    // Checked first, so that a mistyped scope does not use the token up.
    const granted = grantScope(splitScope(scope), original)
    const successor = await rotate(this.access, token, this.settings)
    if (!successor) {
      throw new OAuthError(
        'invalid_grant',
        'The refresh token was used before, so its family is now revoked.',
      )
    }
    return this.issue(client, granted, { ...successor, jkt })
  }

  /** The client and the claims of an access token that is good now. */
  async verify(
    snapshot: Snapshot,
    token: string,
  ): Promise<{ client: Client; claims: AccessClaims } | undefined> {
    const claims = await this.jwt.verify(snapshot, token)
    const client = claims && snapshot.clients.get(claims.client_id)
    if (!client || client.disabled || claims.epoch < client.token_epoch) return undefined
    if (client.require_dpop && !claims.cnf) return undefined
    return this.access.isRevoked(claims.jti) || this.access.isRevoked(claims.sid)
      ? undefined
      : { client, claims }
  }

  /** RFC 7009. An unknown token, or another client's, is ignored (§2.2). */
  async revoke(client: Client, token: string): Promise<void> {
    const refresh = await openRefreshToken(this.access, client, token)
    if (refresh) return revokeFamily(this.access, refresh, this.settings)
    const claims = await this.ownClaims(client, token)
    if (claims) await this.access.revoke(claims.jti, iso(claims.exp * 1000))
  }

  /** RFC 7662. Another client's token is reported as inactive (§2.2). */
  async introspect(client: Client, token: string): Promise<Introspection> {
    const held = (scope: Iterable<string>) =>
      [...scope].filter((p) => client.grant.permissions.has(p)).join(' ')
    const claims = await this.ownClaims(client, token)
    if (claims)
      return {
        ...claims,
        active: true,
        token_type: typeOf(claims.cnf),
        scope: held(splitScope(claims.scope)),
      }

    const refresh = client.refresh_tokens && (await openRefreshToken(this.access, client, token))
    if (!refresh || (await wasUsed(this.access, refresh))) return { active: false }
    return {
      active: true,
      iss: this.settings.PUBLIC_URL,
      sub: client.client_id,
      client_id: client.client_id,
      cnf: confirmationOf(refresh),
      exp: Math.floor(refresh.expiresAt / 1000),
      scope: held(refresh.scope.length > 0 ? refresh.scope : client.grant.permissions),
    }
  }

  private async ownClaims(client: Client, token: string): Promise<AccessClaims | undefined> {
    const verified = await this.verify(await this.access.refresh(), token)
    return verified?.client.client_id === client.client_id ? verified.claims : undefined
  }

  private async issue(client: Client, granted: string[], refresh: RefreshToken): Promise<IssuedTokens> {
    const { PUBLIC_URL, ACCESS_TOKEN_TTL } = this.settings
    const scope = granted.join(' ')
    const now = epochSeconds()
    const cnf = confirmationOf(refresh)
    const accessToken = await this.jwt.sign(await this.access.current(), {
      iss: PUBLIC_URL,
      aud: PUBLIC_URL,
      sub: client.client_id,
      client_id: client.client_id,
      // Several libraries refuse a token that, by their own clock, was issued in the future.
      iat: now - CLOCK_SKEW / 1000,
      exp: now + ACCESS_TOKEN_TTL,
      jti: randomId(),
      scope,
      sid: refresh.family,
      epoch: refresh.epoch,
      cnf,
    })
    return {
      access_token: accessToken,
      token_type: typeOf(cnf),
      expires_in: ACCESS_TOKEN_TTL,
      scope,
      refresh_token: client.refresh_tokens ? sealRefreshToken(this.access.vault, client, refresh) : undefined,
    }
  }
}
