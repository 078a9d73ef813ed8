import { Problem } from '#domain/base/problem.js'

export interface Versioned {
  version: number
  updated_at: string
}

/** What a caller believes of a lead. Times are whole seconds, in milliseconds. */
export interface Preconditions {
  isAt?: number[] | 'any'
  isNotAt?: number[] | 'any'
  unchangedSince?: number
}

const isAmong = (versions: number[] | 'any' | undefined, lead: Versioned) =>
  versions === 'any' || versions?.includes(lead.version) === true

export const changedAfter = (lead: Versioned, second: number): boolean =>
  Date.parse(lead.updated_at) >= second + 1000

export const isExcluded = (lead: Versioned, { isNotAt }: Preconditions): boolean => isAmong(isNotAt, lead)

/** RFC 9110 §13.2.2, steps 1 and 2: a version, where one is given, overrules a time. */
export function demandUnchanged(lead: Versioned, { isAt, unchangedSince = Infinity }: Preconditions): void {
  if (isAt ? isAmong(isAt, lead) : !changedAfter(lead, unchangedSince)) return
  throw new Problem('precondition_failed', 'The lead has changed since you read it. Read it again.')
}
