import type { JWTPayload } from 'jose'
import { isKeySource } from '#domain/access/credentials/identities.js'
import { FETCH_PAUSE_MS, remoteKeySet, verifyJwt } from '#domain/access/tokens/key-sets.js'
import { Problem } from '#domain/base/problem.js'
import { HOUR, MINUTE } from '#domain/base/time.js'

const FETCH_TIMEOUT_MS = 3000
const MAX_DOCUMENT_BYTES = 512 * 1024
const RELOAD_AFTER = 10 * MINUTE
const USABLE_FOR = HOUR

// jose uses a key only with the algorithms of its type, so a token cannot choose a weaker reading of a key.
const ALGORITHMS = 'RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA'.split(' ')

/** Returns the claims of a good token, and nothing for a bad one. */
type Verifier = (token: string) => Promise<JWTPayload | undefined>

async function fetchText(url: string, signal: AbortSignal): Promise<string> {
  const reply = await fetch(url, { signal, redirect: 'error', headers: { accept: 'application/json' } })
  let text = ''
  for await (const piece of reply.body?.pipeThrough(new TextDecoderStream()) ?? []) {
    if ((text += piece).length > MAX_DOCUMENT_BYTES) throw new Error('The document is too large.')
  }
  if (!reply.ok) throw new Error(`The issuer answered ${reply.status}.`)
  return text
}

/** Discovery runs before each fetch, so that an issuer can move its keys. */
async function discoverKeySet(issuer: string): Promise<string> {
  const signal = AbortSignal.timeout(FETCH_TIMEOUT_MS)
  const fetchJson = async (url: string) => JSON.parse(await fetchText(url, signal)) as Record<string, unknown>
  const { origin, pathname } = new URL(issuer)
  const path = pathname.replace(/\/$/, '')
  // OpenID Connect Discovery §4, then RFC 8414 §3.1.
  const metadata = await fetchJson(`${origin}${path}/.well-known/openid-configuration`).catch(() =>
    fetchJson(`${origin}/.well-known/oauth-authorization-server${path}`),
  )
  const { jwks_uri } = metadata
  // RFC 8414 §3.3.
  if (metadata.issuer !== issuer || typeof jwks_uri !== 'string' || !isKeySource(jwks_uri)) {
    throw new Error('The discovery document is for another issuer, or names no safe jwks_uri.')
  }
  return fetchText(jwks_uri, signal)
}

async function verifierFor(issuer: string, warn: (reason: string) => void): Promise<Verifier> {
  let fetchedAt = -Infinity
  const keys = await remoteKeySet(issuer, discoverKeySet, {
    cacheMaxAge: USABLE_FOR,
    onFetched(error) {
      if (error) warn(error.message)
      else fetchedAt = Date.now()
    },
  })
  return async (token) => {
    // jose never uses expired keys. To outlast an issuer's outage, they expire late and are reloaded early.
    if (!keys.fresh || Date.now() - fetchedAt > RELOAD_AFTER) await keys.reload().catch(() => undefined)
    if (!keys.fresh) {
      throw new Problem('unavailable', "The keys of the token's issuer could not be fetched.", {
        retry_after: FETCH_PAUSE_MS / 1000,
      })
    }
    return verifyJwt(token, keys, { algorithms: ALGORITHMS, issuer, requiredClaims: ['sub', 'exp'] }).then(
      ({ payload }) => payload,
      () => undefined,
    )
  }
}

/** Verifies the tokens of outside issuers, with the keys that each one publishes. */
export class Issuers {
  private readonly verifiers = new Map<string, Promise<Verifier>>()

  constructor(private readonly warn: (issuer: string, reason: string) => void) {}

  async verify(issuer: string, token: string): Promise<JWTPayload | undefined> {
    const verifier = this.verifiers.get(issuer) ?? verifierFor(issuer, (reason) => this.warn(issuer, reason))
    this.verifiers.set(issuer, verifier)
    return (await verifier)(token)
  }
}
