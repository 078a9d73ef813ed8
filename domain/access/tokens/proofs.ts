// A client's proofs that it holds a private key: an assertion in place of its secret, and DPoP.
import type { JWK, JWTPayload, JWTVerifyGetKey, JWTVerifyOptions } from 'jose'
import { LRUCache } from 'lru-cache'
import type { Db } from '#db/connection.js'
import { epochSeconds, HOUR, MINUTE } from '#domain/base/time.js'
import { claimNonce } from '../credentials/signing-keys.js'
import { hashSecret } from '../secrets.js'
import type { Client } from '../snapshot.js'
import { CLOCK_SKEW } from './tokens.js'

export const PROOF_ALGORITHMS = ['ES256', 'RS256', 'PS256']

// Authlib's assertions last an hour.
const LONGEST_ASSERTION = HOUR
const LONGEST_PROOF = 2 * MINUTE
// However many requests come, a key set's URL is asked no more often than this.
const MIN_PAUSE_MS = 5000

/** Its message says which check failed, and is for the caller. */
export class BadProof extends Error {}

// Loaded at first use: plain bearer tokens need none of it.
const jose = () => import('jose')

async function verify(
  token: string,
  keys: JWTVerifyGetKey,
  options: JWTVerifyOptions,
): Promise<{ payload: JWTPayload; protectedHeader: { jwk?: JWK } }> {
  const { jwtVerify, errors } = await jose()
  const all = { ...options, algorithms: PROOF_ALGORITHMS, clockTolerance: CLOCK_SKEW / 1000 }
  try {
    return await jwtVerify(token, keys, all).catch(async (error: unknown) => {
      // Without a kid, any key of the right kind may be the one.
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error
      const tries = []
      for await (const key of error) tries.push(key)
      return Promise.any(tries.map((key) => jwtVerify(token, key, all)))
    })
  } catch (error) {
    throw new BadProof(
      error instanceof errors.JOSEError
        ? error.message.replaceAll('"', '')
        : 'its key or its signature is wrong',
    )
  }
}

/** RFC 7523 §3. */
export class Assertions {
  private readonly keySets = new LRUCache<string, JWTVerifyGetKey>({ max: 1000 })

  /** `fetchText` keeps to the address rules, and gives nothing if it fails. */
  constructor(
    private readonly db: Db,
    private readonly fetchText: (url: string) => Promise<string | undefined>,
  ) {}

  async check(client: Client, assertion: string, audience: string[]): Promise<void> {
    const { client_id } = client
    const claims = { issuer: client_id, subject: client_id, audience, requiredClaims: ['exp', 'jti'] }
    const { exp = 0, jti } = (await verify(assertion, await this.keysOf(client), claims)).payload
    if ((exp - epochSeconds()) * 1000 > LONGEST_ASSERTION + CLOCK_SKEW)
      throw new BadProof('its exp is more than an hour away')
    if (
      !(await claimNonce(
        this.db,
        `assertion ${client_id}`,
        String(jti),
        Date.now() + LONGEST_ASSERTION + 2 * CLOCK_SKEW,
      ))
    )
      throw new BadProof('its jti was used before')
  }

  private async keysOf({ jwks, jwks_uri }: Client): Promise<JWTVerifyGetKey> {
    const { createLocalJWKSet, createRemoteJWKSet, customFetch } = await jose()
    const name = jwks_uri ?? JSON.stringify(jwks)
    const make = () =>
      jwks_uri
        ? createRemoteJWKSet(new URL(jwks_uri), {
            cooldownDuration: MIN_PAUSE_MS,
            [customFetch]: this.pausingFetch(),
          })
        : createLocalJWKSet(jwks ?? { keys: [] })
    const keys = this.keySets.get(name) ?? make()
    this.keySets.set(name, keys)
    return keys
  }

  /** jose pauses after a fetch that worked, and this after one that did not. */
  private pausingFetch(): (url: string) => Promise<Response> {
    let failedAt = -Infinity
    return async (url) => {
      const mayTry = performance.now() - failedAt > MIN_PAUSE_MS
      const text = mayTry ? await this.fetchText(url) : undefined
      if (mayTry && !text?.includes('"keys"')) failedAt = performance.now()
      return new Response(text, { status: text === undefined ? 502 : 200 })
    }
  }
}

export interface ProvenRequest {
  method: string
  /** Its URL without the query, under each of the server's names. */
  urls: string[]
  /** At the API: the access token, and the thumbprint of the key that it is bound to. */
  bound?: { token: string; jkt: string }
}

const withoutQuery = (url: unknown) =>
  typeof url === 'string' && URL.canParse(url) ? new URL(url).origin + new URL(url).pathname : undefined

/** RFC 9449 §4.3. Returns the thumbprint of the proof's key. */
export async function checkDpop(
  db: Db,
  proof: string,
  { method, urls, bound }: ProvenRequest,
): Promise<string> {
  const { EmbeddedJWK, calculateJwkThumbprint } = await jose()
  const options = {
    typ: 'dpop+jwt',
    maxTokenAge: LONGEST_PROOF / 1000,
    requiredClaims: ['jti', 'htm', 'htu'],
  }
  const { payload, protectedHeader } = await verify(proof, EmbeddedJWK, options)
  const jkt = await calculateJwkThumbprint(protectedHeader.jwk ?? {})
  if (payload.htm !== method) throw new BadProof(`its htm is not ${method}`)
  if (!urls.some((url) => withoutQuery(url) === (withoutQuery(payload.htu) ?? '')))
    throw new BadProof(`its htu is not ${urls[0]}`)
  if (bound && payload.ath !== hashSecret(bound.token))
    throw new BadProof("its ath is not the access token's hash")
  if (bound && jkt !== bound.jkt) throw new BadProof('its key is not the one that the token is bound to')
  if (
    !(await claimNonce(db, `dpop ${jkt}`, String(payload.jti), Date.now() + LONGEST_PROOF + 2 * CLOCK_SKEW))
  )
    throw new BadProof('its jti was used before')
  return jkt
}
