import { patch, type Input, type Reply, type Target } from './api.js'
import { inWords } from './format.js'
import { ApiError, request, type Options } from './request.js'
import { valueInWords } from './words.js'

type Resource = Record<string, unknown>

// What the user has been told of each shown thing since it was loaded.
const told = new WeakMap<object, Resource>()
const differ = (a: unknown, b: unknown) => JSON.stringify(a) !== JSON.stringify(b)

/** Without what storing a value can change: the order of its keys, an empty list, and the zeros that end an amount. */
function essenceOf(value: unknown): unknown {
  if (typeof value === 'string') return value.replace(/^(\d+)(?:\.0+|(\.\d*[1-9])0+)$/, '$1$2')
  if (typeof value !== 'object' || value === null) return value
  const parts = Object.entries(value).map(([name, part]) => [name, essenceOf(part)])
  return parts.filter(([, part]) => differ(part, [])).sort()
}

/**
 * The If-Match for a change to what is shown. If one of the watched fields has changed meanwhile, it refuses once, and
 * says what. The form stays as it was typed, so that saving again is a choice. A field that has become what is `wanted`
 * is no conflict: an earlier try whose reply was lost has the same effect.
 */
export async function ifUnchanged(
  url: Target<'get'>,
  shown: object,
  watched = Object.keys(shown),
  wanted: Resource = {},
): Promise<{ headers: Record<string, string> }> {
  const reply = await request(`/api/v1${url}`)
  const now = (await reply.json()) as Resource
  const known = told.get(shown) ?? (shown as Resource)
  const changed = watched.filter(
    (field) =>
      field !== 'updated_at' &&
      field in now &&
      differ(now[field], known[field]) &&
      differ(essenceOf(now[field]), essenceOf(wanted[field])),
  )
  if (changed.length === 0) return { headers: { 'if-match': reply.headers.get('etag') ?? '*' } }
  told.set(shown, now)
  const what = changed.map(
    (field) =>
      `${inWords(field)} ${Array.isArray(now[field]) ? 'are' : 'is'} now ${valueInWords(now[field]).slice(0, 120)}`,
  )
  throw new ApiError(
    `This has been changed meanwhile: ${what.join('; ')}. Nothing was saved. Save again to go ahead.`,
    {
      code: 'precondition_failed',
    },
  )
}

/** Sends only the fields that the user has changed, and `always`, so that a stale form undoes nobody's work. */
export async function save<U extends Target<'patch'> & Target<'get'>>(
  url: U,
  shown: object,
  values: Input<'patch', U> & object,
  { watched = Object.keys(values), always = [] }: { watched?: string[]; always?: string[] } = {},
): Promise<Reply<'patch', U>> {
  const isSent = ([field, value]: [string, unknown]) =>
    always.includes(field) || differ(value, (shown as Resource)[field])
  const changes = Object.fromEntries(Object.entries(values).filter(isSent))
  // The signature has checked the values against this path, and the compiler cannot follow that for every path at once.
  const send = patch as unknown as (url: string, body: object, options: Options) => Promise<Reply<'patch', U>>
  return send(url, changes, await ifUnchanged(url, shown, watched, changes))
}
