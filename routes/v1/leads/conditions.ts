import type { FastifyReply, FastifyRequest } from 'fastify'
import Type from 'typebox'
import type { ExpectedVersions } from '../../../domain/leads/change/changes.js'

interface Versioned {
  version: number
  updated_at: string
}

export const IfMatch = Type.Object({
  'if-match': Type.Optional(
    Type.String({ description: 'The `ETag` that you read. A changed lead is a 412.' }),
  ),
})

// A proxy that compresses marks the tag as weak. It still names the version.
const versionsIn = (header: string) =>
  [...header.matchAll(/(?:^|,)\s*(?:W\/)?"?(\d+)"?\s*(?=,|$)/g)].map(([, n]) => Number(n))

export function setValidators(reply: FastifyReply, lead: Versioned): void {
  reply.header('etag', `"${lead.version}"`).header('last-modified', new Date(lead.updated_at).toUTCString())
}

/** RFC 9110 §13.1.1. */
export function expectedVersions({ headers }: Pick<FastifyRequest, 'headers'>): ExpectedVersions {
  const header = headers['if-match']
  return header === undefined || header.trim() === '*' ? undefined : versionsIn(header)
}

/** RFC 9110 §13.1.2 and §13.1.3. */
export function isUnchanged({ headers }: FastifyRequest, lead: Versioned): boolean {
  const tags = headers['if-none-match']
  if (tags !== undefined) return tags.trim() === '*' || versionsIn(tags).includes(lead.version)
  return (
    Date.parse(headers['if-modified-since'] ?? '') >= Math.floor(Date.parse(lead.updated_at) / 1000) * 1000
  )
}
