import type { Column, FieldNote } from './types.js'

export const SIGNED_OUT = 'leadgate:signed-out'

/** A refusal, with the members of its problem details. */
export class ApiError extends Error {
  code = 'unreachable'
  errors: FieldNote[] = []
  columns?: Column[]

  constructor({ detail, ...members }: { detail: string }) {
    super(detail)
    Object.assign(this, members)
  }
}

export const asApiError = (error: unknown): ApiError =>
  error instanceof ApiError
    ? error
    : new ApiError({ detail: 'Leadgate cannot be reached. Check your connection, and try again.' })

/** A query string of the parameters that have a value. */
export function query(parameters: Record<string, string | number | undefined | null>): string {
  const given = Object.entries(parameters).filter(
    ([, value]) => value !== undefined && value !== null && value !== '',
  )
  return given.length > 0
    ? `?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`
    : ''
}

/** A path without a leading slash is under /api/v1. */
export async function request(path: string, init?: RequestInit): Promise<Response> {
  const reply = await fetch(path.startsWith('/') ? path : `/api/v1/${path}`, init)
  if (reply.ok) return reply
  if (reply.status === 401) dispatchEvent(new Event(SIGNED_OUT))
  throw new ApiError((await reply.json()) as { detail: string })
}

export async function api<T = void>(
  method: string,
  path: string,
  body?: object,
  headers?: Record<string, string>,
): Promise<T> {
  const reply = await request(path, {
    method,
    headers: { 'content-type': 'application/json', ...headers },
    body: body && JSON.stringify(body),
  })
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
