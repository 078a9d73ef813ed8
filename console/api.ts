import type { Column, FieldNote } from './types.js'

export const SIGNED_OUT = 'leadgate:signed-out'
export const SIGNED_IN = 'leadgate:signed-in'

/** A refusal, with the members of its problem details. */
export class ApiError extends Error {
  code = 'unreachable'
  errors: FieldNote[] = []
  columns?: Column[]
  opt_out_taken?: true

  constructor({ detail, ...members }: { detail: string }) {
    super(detail)
    Object.assign(this, members)
  }
}

export function asApiError(error: unknown): ApiError {
  if (error instanceof ApiError) return error
  return new ApiError({
    detail:
      (error as Error).name === 'TimeoutError'
        ? 'Leadgate has not answered in time. A change may have been made all the same, so look before you try again.'
        : 'Leadgate cannot be reached. Check your connection, and try again.',
  })
}

/** A query string of the parameters that have a value. */
export function query(parameters: Record<string, string | number | undefined | null>): string {
  const given = Object.entries(parameters).filter(
    ([, value]) => value !== undefined && value !== null && value !== '',
  )
  return given.length > 0
    ? `?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`
    : ''
}

const PATIENCE_MS = 30_000
// A 401 from one of these means a wrong password or link, and not that a session has ended.
const DOORS = /^(session|setup|invitation)\b/

let signingIn: Promise<unknown> | undefined

/** Has the console ask for the password again, and resolves once the same user has given it. */
function signInAgain(): Promise<unknown> {
  dispatchEvent(new Event(SIGNED_OUT))
  signingIn ??= new Promise((resolve) => addEventListener(SIGNED_IN, resolve, { once: true })).finally(
    () => (signingIn = undefined),
  )
  return signingIn
}

/** A path without a leading slash is under /api/v1. After a session's end, the request waits and is then sent again. */
export async function request(path: string, init: RequestInit = {}, patienceMs?: number): Promise<Response> {
  const signal = patienceMs ? AbortSignal.timeout(patienceMs) : init.signal
  const reply = await fetch(path.startsWith('/') ? path : `/api/v1/${path}`, { ...init, signal })
  if (reply.ok) return reply
  if (reply.status === 401 && !DOORS.test(path))
    return signInAgain().then(() => request(path, init, patienceMs))
  throw new ApiError((await reply.json()) as { detail: string })
}

export async function api<T = void>(
  method: string,
  path: string,
  body?: object,
  headers?: Record<string, string>,
): Promise<T> {
  const init = {
    method,
    headers: { 'content-type': 'application/json', ...headers },
    body: body && JSON.stringify(body),
  }
  const reply = await request(path, init, PATIENCE_MS)
  return (reply.status === 204 ? undefined : await reply.json()) as T
}

export const newKey = (): string => crypto.getRandomValues(new Uint32Array(4)).join('-')

/** Without a name, the file gets the server's. */
export function saveAs(href: string, name = ''): void {
  Object.assign(document.createElement('a'), { href, download: name }).click()
}

export function download(name: string, text: string, type: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }))
  saveAs(href, name)
  URL.revokeObjectURL(href)
}
