import { createPublicKey, type JsonWebKey } from 'node:crypto'
import type { FastifyJWTOptions, JWT } from '@fastify/jwt'
import { isKeySource } from '#domain/access/credentials/identities.js'
import { CLOCK_SKEW } from '#domain/access/tokens/tokens.js'
import { Problem } from '#domain/base/problem.js'
import { HOUR, MINUTE } from '#domain/base/time.js'
import { claimsOf, jwtFor, peek } from '../jwt.js'

const FETCH_TIMEOUT_MS = 3000
const MAX_DOCUMENT_BYTES = 512 * 1024
const FRESH_FOR = 10 * MINUTE
const USABLE_FOR = HOUR
// However many tokens name an unknown key, the issuer is asked no more often than this.
const MIN_PAUSE_MS = 5000

type Algorithms = NonNullable<FastifyJWTOptions['verify']>['algorithms']

// By key type, so that a token cannot choose a weaker reading of a key.
const ALGORITHMS: Record<string, Algorithms> = {
  RSA: ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'],
  'P-256': ['ES256'],
  'P-384': ['ES384'],
  'P-521': ['ES512'],
  Ed25519: ['EdDSA'],
}

interface KeySet {
  keys: { kid: unknown; jwt: JWT }[]
  fetchedAt: number
  triedAt: number
  fetching?: Promise<void>
}

async function fetchJson(url: string, signal: AbortSignal): Promise<Record<string, unknown>> {
  const reply = await fetch(url, { signal, redirect: 'error', headers: { accept: 'application/json' } })
  let text = ''
  for await (const piece of reply.body?.pipeThrough(new TextDecoderStream()) ?? []) {
    if ((text += piece).length > MAX_DOCUMENT_BYTES) throw new Error('The document is too large.')
  }
  if (!reply.ok) throw new Error(`The issuer answered ${reply.status}.`)
  return JSON.parse(text) as Record<string, unknown>
}

async function fetchKeys(issuer: string): Promise<KeySet['keys']> {
  const signal = AbortSignal.timeout(FETCH_TIMEOUT_MS)
  const { origin, pathname } = new URL(issuer)
  const path = pathname.replace(/\/$/, '')
  // OpenID Connect Discovery §4, then RFC 8414 §3.1.
  const metadata = await fetchJson(`${origin}${path}/.well-known/openid-configuration`, signal).catch(() =>
    fetchJson(`${origin}/.well-known/oauth-authorization-server${path}`, signal),
  )
  const { jwks_uri } = metadata
  // RFC 8414 §3.3.
  if (metadata.issuer !== issuer || typeof jwks_uri !== 'string' || !isKeySource(jwks_uri)) {
    throw new Error('The discovery document is for another issuer, or names no safe jwks_uri.')
  }
  const keys = []
  for (const jwk of (await fetchJson(jwks_uri, signal)).keys as JsonWebKey[]) {
    const algorithms = ALGORITHMS[jwk.crv ?? jwk.kty ?? '']
    if (!algorithms || (jwk.use ?? 'sig') !== 'sig') continue
    const pem = createPublicKey({ key: jwk, format: 'jwk' })
      .export({ type: 'spki', format: 'pem' })
      .toString()
    const verify = {
      algorithms,
      allowedIss: issuer,
      requiredClaims: ['iss', 'sub', 'exp'],
      clockTolerance: CLOCK_SKEW,
      cache: 500,
    }
    keys.push({ kid: jwk.kid, jwt: await jwtFor({ secret: { public: pem }, verify }) })
  }
  return keys
}

/** The keys of outside issuers, fetched when first needed and again when they age or one is missing. */
export class Issuers {
  private readonly sets = new Map<string, KeySet>()

  constructor(private readonly warn: (issuer: string, reason: string) => void) {}

  async verify(issuer: string, token: string): Promise<Record<string, unknown> | undefined> {
    const set = this.sets.get(issuer) ?? { keys: [], fetchedAt: 0, triedAt: 0 }
    this.sets.set(issuer, set)
    const { kid } = peek(token, 'header')
    const candidates = () => set.keys.filter((key) => kid === undefined || key.kid === kid)

    if (Date.now() - set.fetchedAt > FRESH_FOR || candidates().length === 0) await this.refresh(issuer, set)
    if (Date.now() - set.fetchedAt > USABLE_FOR) {
      throw new Problem('unavailable', "The keys of the token's issuer could not be fetched.", {
        retry_after: 5,
      })
    }
    return candidates()
      .map(({ jwt }) => claimsOf<Record<string, unknown>>(jwt, token))
      .find(Boolean)
  }

  private async refresh(issuer: string, set: KeySet): Promise<void> {
    if (Date.now() - set.triedAt > MIN_PAUSE_MS) {
      set.triedAt = Date.now()
      set.fetching = fetchKeys(issuer).then(
        (keys) => void Object.assign(set, { keys, fetchedAt: Date.now() }),
        (error: Error) => this.warn(issuer, error.message),
      )
    }
    await set.fetching
  }
}
