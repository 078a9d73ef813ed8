import type { SelectQueryBuilder } from 'kysely'
import { sql } from 'kysely'
import Type, { type TArray, type TObject, type TSchema, type TUnsafe } from 'typebox'
import { invalidQuery } from './problem.js'
import { Nullable } from './schema.js'

export const DEFAULT_LIMIT = 50

export const pageParameters = {
  limit: Type.Optional(Type.Integer({ minimum: 1, maximum: 1000, default: DEFAULT_LIMIT })),
  cursor: Type.Optional(
    Type.String({ maxLength: 500, description: 'The `next_cursor` of the page before.' }),
  ),
}

export const PageOf = <S extends TSchema>(
  item: S,
): TObject<{ data: TArray<S>; next_cursor: TUnsafe<string | null> }> =>
  Type.Object({ data: Type.Array(item), next_cursor: Nullable(Type.String({ examples: [null] })) })

export interface PageQuery {
  limit?: number
  cursor?: string
}

export interface Page<T> {
  data: T[]
  next_cursor: string | null
}

export const KEY_SHAPES = {
  uuid: /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i,
  serial: /^\d{1,15}$/,
  name: /^[\w.@+:-]+$/,
}

export const toCursor = (key: string | number): string => Buffer.from(`>${key}`).toString('base64url')

export function fromCursor(cursor: string, shape: RegExp): string {
  const text = Buffer.from(cursor, 'base64url').toString()
  if (text.startsWith('>') && shape.test(text.slice(1))) return text.slice(1)
  throw invalidQuery('cursor', 'is not one that this list gave out')
}

/** A page, from rows that hold one more if there is another. */
export function cutPage<T>(rows: T[], limit: number, keyOf: (row: T) => unknown): Page<T> {
  const last = rows.length > limit ? rows[limit - 1] : undefined
  return { data: rows.slice(0, limit), next_cursor: last ? toCursor(String(keyOf(last))) : null }
}

/** One page of a query, by a unique column that it selects. */
export async function paginate<DB, TB extends keyof DB, Row>(
  query: SelectQueryBuilder<DB, TB, Row>,
  { limit = DEFAULT_LIMIT, cursor }: PageQuery,
  key: keyof Row & string,
  shape: keyof typeof KEY_SHAPES,
  direction: 'asc' | 'desc' = 'desc',
): Promise<Page<Row>> {
  const column = sql.ref(key)
  if (cursor)
    query = query.where(column, direction === 'asc' ? '>' : '<', fromCursor(cursor, KEY_SHAPES[shape]))
  const rows = await query
    .orderBy(column, direction)
    .limit(limit + 1)
    .execute()
  return cutPage(rows as Row[], limit, (row) => row[key])
}

/** One page of a short list that is in memory already, in the order of its keys. */
export function paginateList<T>(
  items: T[],
  { limit = DEFAULT_LIMIT, cursor }: PageQuery,
  keyOf: (item: T) => string,
): Page<T> {
  const after = cursor ? fromCursor(cursor, KEY_SHAPES.name) : ''
  const rest = items.filter((item) => keyOf(item) > after).sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1))
  return cutPage(rest, limit, keyOf)
}

export const mapPage = <A, B>(page: Page<A>, map: (item: A) => B): Page<B> => ({
  ...page,
  data: page.data.map(map),
})

/** Each page is a statement of its own, so a slow reader holds no connection and no transaction. */
export async function* everyPage<T>(read: (cursor?: string) => Promise<Page<T>>): AsyncGenerator<T[]> {
  let cursor: string | undefined
  do {
    const page = await read(cursor)
    yield page.data
    cursor = page.next_cursor ?? undefined
  } while (cursor)
}

export async function allPages<T>(list: (query: PageQuery) => Promise<Page<T>>): Promise<T[]> {
  const items: T[] = []
  for await (const some of everyPage((cursor) => list({ limit: 1000, cursor }))) items.push(...some)
  return items
}
