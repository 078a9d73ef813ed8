import type { FastifyRequest } from 'fastify'
import { PROOF_ALGORITHMS } from '#domain/access/tokens/proofs.js'
import type { ProblemCode } from '#domain/base/problem.js'

export const RESOURCE_METADATA = '/.well-known/oauth-protected-resource'

const BASIC = 'Basic realm="leadgate"'
const BEARER = 'Bearer realm="leadgate"'
// A proxy refuses a reply whose headers outgrow its buffer, which is 4 KiB in nginx.
const MAX_TARGET_LENGTH = 1000

/** A browser meets a Basic challenge with a password box. PowerShell also calls itself Mozilla, but names no engine. */
const isBrowser = ({ headers }: FastifyRequest) =>
  headers['sec-fetch-site'] !== undefined || /\b(AppleWebKit|Gecko)\/\d/.test(headers['user-agent'] ?? '')

/** RFC 6749 §5.2. */
export const clientChallenge = (request: FastifyRequest): string => (isBrowser(request) ? BEARER : BASIC)

/** RFC 6750 §3, and Basic for callers that send an API key only once asked. Each is a line: some read no further. */
export function apiChallenges(request: FastifyRequest, code: ProblemCode): string | string[] {
  // No header would help, and the URL is a secret.
  if (request.routeOptions.config.secretInUrl) return BEARER
  const { url } = request
  // RFC 9728 §3.3: the metadata that a challenge names must be that of the very URL which was asked for.
  const metadata = `${request.server.config.PUBLIC_URL}${RESOURCE_METADATA}${url}`.replace(/["\\]/g, '\\$&')
  const named = url.length <= MAX_TARGET_LENGTH ? `, resource_metadata="${metadata}"` : ''
  // RFC 9449 §7.1.
  if (
    /^dpop /i.test(request.headers.authorization ?? '') &&
    (code === 'invalid_token' || code === 'invalid_dpop_proof')
  )
    return `DPoP error="${code}", algs="${PROOF_ALGORITHMS.join(' ')}"${named}`
  if (code === 'invalid_token') return `${BEARER}, error="invalid_token"${named}`
  const mayTryBasic =
    code !== 'invalid_signature' && !request.routeOptions.config.public && !isBrowser(request)
  return mayTryBasic ? [BEARER + named, BASIC] : BEARER + named
}
