export const codeOf = (error: unknown): string => (error as { code?: string } | null)?.code ?? ''

// SQLSTATE classes 08, 53 and 57 (connection, resources, intervention), lock and idle time-outs, a
// read-only standby, and the socket errors on the way there.
const OUTAGE_CODES = /^(08|53|57|55P03|25P03|25006|E(CONN|HOST|NET|PIPE|TIMEDOUT|NOTFOUND|AI_AGAIN))/
// pg gives these no code.
const OUTAGE_MESSAGES =
  /^(Connection terminated|timeout ex|Query read timeout|Client has encountered a conn|Client was closed)/

/** A query that was given up on this side: it took too long, found no connection, or its caller left. */
export class QueryAbandoned extends Error {}

/** The database is away or too busy: the same request may succeed later. */
export function isOutage(error: unknown): boolean {
  if (error instanceof QueryAbandoned) return true
  return OUTAGE_CODES.test(codeOf(error)) || (error instanceof Error && OUTAGE_MESSAGES.test(error.message))
}

/** PostgreSQL could not hold a value, such as a NUL in text or the year 0 (SQLSTATE class 22). */
export const isUnstorable = (error: unknown): boolean => /^22...$/.test(codeOf(error))

export const isLockTimeout = (error: unknown): boolean => codeOf(error) === '55P03'
export const isReadOnly = (error: unknown): boolean => codeOf(error) === '25006'
export const isDiskFull = (error: unknown): boolean => codeOf(error) === '53100'
