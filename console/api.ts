// The client of Leadgate's API. `npm run types` generates its types from the OpenAPI document, so that a path, a
// parameter, a body or a reply that the server does not have does not compile.
import type { paths } from './.generated/api.js'
import { refresh } from './cache.js'
import { request, unlessGone, type Options } from './request.js'

type Paths = { [P in keyof paths as P extends `/api/v1${infer Rest}` ? Rest : never]: paths[P] }
type Method = 'get' | 'post' | 'put' | 'patch' | 'delete'
type Operation<M extends Method, P> = P extends keyof Paths ? NonNullable<Paths[P][M]> : never
type PathFor<M extends Method> = {
  [P in keyof Paths]: [Operation<M, P>] extends [never] ? never : P
}[keyof Paths]

type Part<O, Name extends string> = O extends { parameters: { [N in Name]?: infer Values } }
  ? NonNullable<Values>
  : never
type OrNone<Values> = [Values] extends [never] ? unknown : Values
/** A query's values may be text, as they are when they come from the page's own URL. */
type AsText<Query> = { [Name in keyof Query]?: Query[Name] | string | null }
type Parameters<P> = OrNone<Part<Operation<Method, P>, 'path'>> &
  OrNone<AsText<Part<Operation<Method, P>, 'query'>>>

/** A path under /api/v1 with its parameters filled in. */
export type Url<P> = string & { readonly path: P }
/** Where a method can be sent: a `Url`, or a path that needs no parameter. */
export type Target<M extends Method> = Url<PathFor<M>> | Exclude<PathFor<M>, `${string}{${string}`>

type OperationAt<M extends Method, U> = Operation<M, U extends Url<infer P> ? P : U>
type Json<Message> = Message extends { content: { 'application/json': infer Value } } ? Value : undefined
export type Input<M extends Method, U> =
  OperationAt<M, U> extends { requestBody?: infer Sent } ? Json<Sent> : never
export type Reply<M extends Method, U> =
  OperationAt<M, U> extends { responses: infer Replies }
    ? Json<Replies[keyof Replies & (200 | 201 | 202 | 204)]>
    : never

/** A query string of the parameters that have a value. */
export function query(parameters: object): string {
  const given = Object.entries(parameters).flatMap(([name, value]) =>
    String(value ?? '') ? [[name, String(value)]] : [],
  )
  return given.length > 0 ? `?${new URLSearchParams(given)}` : ''
}

/** Fills in the path's own parameters, and makes a query of the others. */
export function at<P extends keyof Paths>(path: P, parameters: Parameters<P>): Url<P> {
  const rest: Record<string, unknown> = { ...(parameters as object) }
  const filled = path.replace(/\{(\w+)\}/g, (_, name: string) => {
    const value = encodeURIComponent(String(rest[name]))
    delete rest[name]
    return value
  })
  return (filled + query(rest)) as Url<P>
}

/** The URL of a list's next page. Counting again would give the same. */
export function after<U extends string>(url: U, cursor?: string | null, limit?: number): U {
  const [path, search] = url.split('?')
  const others = Object.fromEntries(new URLSearchParams(search))
  return `${path}${query({ ...others, ...(cursor && { count: null, cursor }), ...(limit && { limit }) })}` as U
}

async function send<T>(method: string, url: string, body: unknown, options?: Options): Promise<T> {
  const headers = { 'content-type': 'application/json', ...options?.headers }
  const reply = await request(`/api/v1${url}`, { ...options, method, headers, body: JSON.stringify(body) })
  return (reply.status === 204 ? undefined : await reply.json()) as T
}

/** Everything on show is read again after a change, even after one that failed: it may be only the reply that was lost. */
const changing =
  <M extends Method>(method: M) =>
  <U extends Target<M>>(url: U, body?: Input<M, U>, options?: Options): Promise<Reply<M, U>> =>
    send<Reply<M, U>>(method.toUpperCase(), url, body, options).finally(() => options?.isQuiet || refresh())

export const get = <U extends Target<'get'>>(url: U, options?: Options): Promise<Reply<'get', U>> =>
  send('GET', url, undefined, options)
export const post = changing('post')
export const put = changing('put')
export const patch = changing('patch')

/** What is gone already counts as deleted, as it is when a deletion is sent again after a lost reply. */
export async function remove(url: Target<'delete'>, options?: Options): Promise<void> {
  await changing('delete')(url, undefined, options).catch(unlessGone)
}

export const newKey = (): string => crypto.getRandomValues(new Uint32Array(4)).join('-')
