import { Problem } from '#domain/base/problem.js'

export interface Versioned {
  version: number
  updated_at: string
}

/** A request's conditional headers, with ETags as versions. The time is in milliseconds, and is a whole second. */
export interface Preconditions {
  ifMatch?: number[] | 'any'
  ifNoneMatch?: number[] | 'any'
  ifUnmodifiedSince?: number
}

const isAmong = (versions: number[] | 'any' | undefined, lead: Versioned) =>
  versions === 'any' || versions?.includes(lead.version) === true

export const changedAfter = (lead: Versioned, second: number): boolean =>
  Date.parse(lead.updated_at) >= second + 1000

export const matchesIfNoneMatch = (lead: Versioned, { ifNoneMatch }: Preconditions): boolean =>
  isAmong(ifNoneMatch, lead)

/** RFC 9110 §13.2.2, steps 1 and 2: a version, where one is given, overrules a time. */
export function demandUnchanged(
  lead: Versioned,
  { ifMatch, ifUnmodifiedSince = Infinity }: Preconditions,
): void {
  if (ifMatch ? isAmong(ifMatch, lead) : !changedAfter(lead, ifUnmodifiedSince)) return
  throw new Problem('precondition_failed', 'The lead has changed since you read it. Read it again.')
}
