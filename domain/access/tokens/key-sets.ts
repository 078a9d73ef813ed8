// Verifies JWTs with other parties' public keys: those of clients, and those of outside issuers.
import type * as Jose from 'jose'
import { CLOCK_SKEW } from './tokens.js'

/** However many requests come, a key set is fetched no more often than this. */
export const FETCH_PAUSE_MS = 5000

/** Loads jose at first use, because plain bearer tokens need none of it. */
export const jose = (): Promise<typeof Jose> => import('jose')

/** Fetches a key set's text. If it cannot, it throws or returns nothing. */
export type FetchKeySet = (url: string) => Promise<string | undefined>

interface KeySetOptions extends Pick<Jose.RemoteJWKSetOptions, 'cacheMaxAge'> {
  /** Called after each fetch, with its error if it failed. */
  onFetched?: (error?: Error) => void
}

/** A key set that jose fetches when it is first needed, when it has expired, and when a token names an unknown key. */
export async function remoteKeySet(
  url: string,
  fetchKeySet: FetchKeySet,
  { cacheMaxAge, onFetched }: KeySetOptions = {},
): Promise<ReturnType<typeof Jose.createRemoteJWKSet>> {
  const { createLocalJWKSet, createRemoteJWKSet, customFetch } = await jose()
  let failedAt = -Infinity

  // jose pauses only after a fetch that worked, so this pauses after one that did not.
  async function pausingFetch(): Promise<Response> {
    let text: string | undefined
    if (performance.now() - failedAt > FETCH_PAUSE_MS) {
      try {
        text = await fetchKeySet(url)
        // This throws on a document that jose is about to refuse, which must start a pause too.
        createLocalJWKSet(JSON.parse(text ?? '') as Jose.JSONWebKeySet)
        onFetched?.()
      } catch (error) {
        failedAt = performance.now()
        onFetched?.(error as Error)
      }
    }
    return new Response(text, { status: text === undefined ? 502 : 200 })
  }

  return createRemoteJWKSet(new URL(url), {
    cacheMaxAge,
    cooldownDuration: FETCH_PAUSE_MS,
    [customFetch]: pausingFetch,
  })
}

/** Throws unless one of the keys signed the token, with one of the algorithms, and its claims meet the options. */
export async function verifyJwt(
  token: string,
  keys: Jose.JWTVerifyGetKey,
  options: Jose.JWTVerifyOptions & { algorithms: string[] },
): Promise<Jose.JWTVerifyResult> {
  const { jwtVerify, errors } = await jose()
  const all = { ...options, clockTolerance: CLOCK_SKEW / 1000 }
  try {
    return await jwtVerify(token, keys, all)
  } catch (error) {
    // Without a kid, any key of the right kind may be the one.
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error
    const candidates = []
    for await (const key of error) candidates.push(key)
    return Promise.any(candidates.map((key) => jwtVerify(token, key, all)))
  }
}
