import { unescape } from 'node:querystring'
import type { FastifyRequest } from 'fastify'

export function bearerToken({ headers }: FastifyRequest): string | undefined {
  return /^bearer(?: +(.*))?$/i.exec(headers.authorization ?? '')?.[1]
}

/** RFC 6749 §2.3.1 has both halves form-encoded, and many clients skip that. Ours read the same either way. */
export function basicCredentials({ headers }: FastifyRequest): { id: string; secret: string } | undefined {
  const encoded = /^basic +(.*)$/i.exec(headers.authorization ?? '')?.[1]
  if (encoded === undefined) return undefined
  const [id = '', secret = ''] = Buffer.from(encoded, 'base64').toString().split(/:(.*)/s)
  return { id: unescape(id), secret: unescape(secret) }
}
