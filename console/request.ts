// One request to the server, and the ways in which it can fail.
import { plain } from './words.js'
import type { Problem } from './types.js'

export const SIGNED_OUT = 'leadgate:signed-out'
export const SIGNED_IN = 'leadgate:signed-in'

const PATIENCE_MS = 30_000
// A 401 from one of these means a wrong password or link, and not that a session has ended.
const DOORS = /^\/api\/v1\/(session|setup|invitation)\b/

/** A refusal, with the members of its problem details. The console's own refusals have only their words. */
export class ApiError extends Error {
  code: Problem['code'] | 'no_answer' = 'invalid'
  errors: NonNullable<Problem['errors']> = []
  columns?: Problem['columns']
  opt_out_taken?: boolean

  constructor(message: string, members: Partial<Pick<ApiError, 'code' | 'errors' | 'columns'>> = {}) {
    super(message)
    const { code = this.code, errors = [], columns, opt_out_taken } = members as Problem
    Object.assign(this, { code, errors, columns, opt_out_taken })
  }
}

export const toApiError = (problem: Problem): ApiError => new ApiError(plain(problem.detail), problem)

/** Anything but a refusal means that no answer came, or only a part of one. */
export const asApiError = (error: unknown): ApiError =>
  error instanceof ApiError
    ? error
    : new ApiError('Leadgate did not answer. Check your connection.', { code: 'no_answer' })

/** Whether a change that ended in this error may have been made. */
export const isUnsure = (error: unknown): boolean =>
  ['no_answer', 'internal', 'unavailable'].includes(asApiError(error).code)

export const isGone = (error: unknown): boolean => !!error && asApiError(error).code === 'not_found'

/** For `catch`, where it is no failure that the thing does not exist. */
export function unlessGone(error: unknown): undefined {
  if (!isGone(error)) throw error
}

export interface Options {
  headers?: Record<string, string>
  signal?: AbortSignal
  /** It can take minutes, so it has no time limit. */
  isSlow?: boolean
  /** It changes nothing that is on show, or its caller sees to the refresh. */
  isQuiet?: boolean
}

let signingIn: Promise<unknown> | undefined

/** Has the console ask for the password again, and resolves once the same user has given it. */
function signInAgain(): Promise<unknown> {
  dispatchEvent(new Event(SIGNED_OUT))
  signingIn ??= new Promise((resolve) => addEventListener(SIGNED_IN, resolve, { once: true })).finally(
    () => (signingIn = undefined),
  )
  return signingIn
}

/** After a session's end, the request waits and is then sent again. */
export async function request(
  url: string,
  init: Options & Pick<RequestInit, 'method' | 'body'> = {},
): Promise<Response> {
  const signal = init.signal ?? (init.isSlow ? undefined : AbortSignal.timeout(PATIENCE_MS))
  const reply = await fetch(url, { ...init, signal, cache: 'no-store' })
  if (reply.ok) return reply
  if (reply.status === 401 && !DOORS.test(url)) return signInAgain().then(() => request(url, init))
  // A proxy's own error page is no refusal of Leadgate's.
  if (!reply.headers.get('content-type')?.includes('problem+json')) throw asApiError(reply)
  throw toApiError((await reply.json()) as Problem)
}
