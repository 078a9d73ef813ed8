import { unescape } from 'node:querystring'
import type { FastifyRequest } from 'fastify'
import { isFields } from '#domain/base/json.js'
import { sessionToken } from './session-cookie.js'

export interface Credentials {
  kind: 'token' | 'dpop' | 'key' | 'google_key' | 'url' | 'session'
  secret: string
  /** The user name of HTTP Basic. */
  clientId?: string
}

const decoded = (text: string) => (text.includes('%') ? unescape(text) : text)

/** RFC 6749 §2.3.1 has both halves form-encoded, and many clients skip that. Ours read the same either way. */
export function basicCredentials({ headers }: FastifyRequest): { id: string; secret: string } | undefined {
  const encoded = /^basic +(.*)$/i.exec(headers.authorization ?? '')?.[1]
  if (encoded === undefined) return undefined
  const [id = '', secret = ''] = Buffer.from(encoded, 'base64').toString().split(/:(.*)/s, 2).map(decoded)
  return { id, secret }
}

/** The first credentials that the request carries. If they fail, later ones are not tried. */
export function credentialsOf(request: FastifyRequest): Credentials | undefined {
  const { headers, body, params, routeOptions } = request
  if (routeOptions.config.secretInUrl) return { kind: 'url', secret: (params as { secret: string }).secret }
  const { authorization = '' } = headers
  const scheme = /^(?:bearer|(dpop)) +/i.exec(authorization)
  if (scheme) return { kind: scheme[1] ? 'dpop' : 'token', secret: authorization.slice(scheme[0].length) }
  const basic = basicCredentials(request)
  if (basic) return { kind: 'key', secret: basic.secret, clientId: basic.id }
  const key = headers['x-api-key'] ?? (isFields(body) ? body.google_key : undefined)
  if (typeof key === 'string') return { kind: 'x-api-key' in headers ? 'key' : 'google_key', secret: key }
  const session = sessionToken(request)
  return session ? { kind: 'session', secret: session } : undefined
}
