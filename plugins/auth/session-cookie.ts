import { parse, serialize } from 'cookie'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { Problem } from '#domain/base/problem.js'
import { ownOrigins } from '../transport.js'

export const SESSION_COOKIE = 'leadgate_session'

export const sessionToken = ({ headers }: FastifyRequest): string | undefined =>
  parse(headers.cookie ?? '')[SESSION_COOKIE]

/** Sets the cookie, or without a token clears it. */
export function setSessionCookie(reply: FastifyReply, token = ''): void {
  const { PUBLIC_URL, SESSION_MAX_TTL } = reply.server.config
  const secure = reply.request.protocol === 'https' || PUBLIC_URL.startsWith('https:')
  const options = {
    path: '/',
    httpOnly: true,
    sameSite: 'strict',
    secure,
    maxAge: token ? SESSION_MAX_TTL : 0,
  } as const
  reply.header('set-cookie', serialize(SESSION_COOKIE, token, options))
}

/**
 * SameSite does not stop a sibling subdomain, so a browser's own word on where a request came from decides.
 * A sender that says nothing must at least not look like a plain form post.
 */
export function refuseCrossSite(request: FastifyRequest): void {
  const { method, headers } = request
  const { origin, 'sec-fetch-site': site, 'content-type': type = '' } = headers
  if (method === 'GET' || method === 'HEAD') return
  const isOwn = site
    ? site === 'same-origin'
    : origin
      ? ownOrigins(request).includes(origin)
      : method !== 'POST' || /^application\/json\b/i.test(type)
  if (!isOwn) {
    throw new Problem(
      'cross_site',
      'A session cookie changes things only from the console, or with a JSON body and no Origin.',
    )
  }
}
