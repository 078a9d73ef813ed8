import { api, ApiError, request } from './api.js'
import { anyValue, label } from './format.js'

type Resource = Record<string, unknown>

// What the user has been told of each shown thing since it was loaded.
const told = new WeakMap<object, Resource>()
const differ = (a: unknown, b: unknown) => JSON.stringify(a) !== JSON.stringify(b)

/**
 * The If-Match for a change to what is shown. If someone else has changed one of the watched fields meanwhile, it
 * refuses once, and says what. The form stays as it was typed, so that saving again is a choice.
 */
export async function ifUnchanged(
  path: string,
  shown: object,
  watched = Object.keys(shown),
): Promise<Record<string, string>> {
  const reply = await request(path, { cache: 'no-store' })
  const now = (await reply.json()) as Resource
  const known = told.get(shown) ?? (shown as Resource)
  const changed = watched.filter(
    (field) => field !== 'updated_at' && field in now && differ(now[field], known[field]),
  )
  if (changed.length === 0) return { 'if-match': reply.headers.get('etag') ?? '*' }
  told.set(shown, now)
  const what = changed.map(
    (field) => `${label(field).toLowerCase()} is now ${anyValue(now[field]).slice(0, 80)}`,
  )
  throw Object.assign(
    new ApiError({
      detail: `Someone else has changed this meanwhile: ${what.join('; ')}. Nothing was saved. Save again to go ahead.`,
    }),
    { code: 'precondition_failed' },
  )
}

/** Sends only the fields that the user has changed, so that a stale form undoes nobody's work. */
export async function save(
  path: string,
  shown: object,
  values: object,
  watched = Object.keys(values),
): Promise<void> {
  const changes = Object.entries(values).filter(([field, value]) => differ(value, (shown as Resource)[field]))
  await api('PATCH', path, Object.fromEntries(changes), await ifUnchanged(path, shown, watched))
}
