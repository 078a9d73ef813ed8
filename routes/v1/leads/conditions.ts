import type { FastifyReply, FastifyRequest } from 'fastify'
import { DateTime } from 'luxon'
import Type from 'typebox'
import {
  changedAfter,
  demandUnchanged,
  matchesIfNoneMatch,
  type Preconditions,
  type Versioned,
} from '#domain/leads/preconditions.js'

const header = (description: string) => Type.Optional(Type.String({ description }))

export const WriteConditions = Type.Object({
  'if-match': header('The `ETag` that you read. A changed lead is a 412.'),
  'if-unmodified-since': header(
    'The `Last-Modified` that you read. It cannot tell changes within one second apart.',
  ),
  'if-none-match': header('A lead with one of these tags, or with `*` any lead, is a 412.'),
})

// A proxy that compresses marks the tag as weak. It still names the version.
function versionsIn(tags?: string): Preconditions['ifMatch'] {
  if (tags === undefined) return undefined
  return tags.trim() === '*'
    ? 'any'
    : [...tags.matchAll(/(?:^|,)\s*(?:W\/)?"?(\d+)"?\s*(?=,|$)/g)].map(([, n]) => Number(n))
}

/** RFC 9110 §13.1.4: a date in any other form is ignored. */
function readHttpDate(text?: string): number | undefined {
  const date = text === undefined ? undefined : DateTime.fromHTTP(text)
  return date?.isValid ? date.toMillis() : undefined
}

export function setValidators(reply: FastifyReply, lead: Versioned): void {
  reply.header('etag', `"${lead.version}"`).header('last-modified', new Date(lead.updated_at).toUTCString())
}

export function preconditionsOf({ headers }: Pick<FastifyRequest, 'headers'>): Preconditions {
  return {
    ifMatch: versionsIn(headers['if-match']),
    ifNoneMatch: versionsIn(headers['if-none-match']),
    ifUnmodifiedSince: readHttpDate(headers['if-unmodified-since']),
  }
}

/** RFC 9110 §13.2.2 for a read: whether the caller's copy is current. */
export function isUnchanged(request: FastifyRequest, lead: Versioned): boolean {
  const conditions = preconditionsOf(request)
  demandUnchanged(lead, conditions)
  if (conditions.ifNoneMatch) return matchesIfNoneMatch(lead, conditions)
  const since = Date.parse(request.headers['if-modified-since'] ?? '')
  return !Number.isNaN(since) && !changedAfter(lead, since)
}
