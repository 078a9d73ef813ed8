import type { Selectable } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { anyOf } from '#db/fragments.js'
import type { EventsTable } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import type { Vault } from '#domain/access/vault.js'
import { DEFAULT_LIMIT, fromCursor, pageParameters, toCursor } from '#domain/base/paging.js'
import { Problem } from '#domain/base/problem.js'
import { Closed, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { visibilityParameters, visible } from './reach.js'
import { Lead, LEAD_COLUMNS, STATUSES } from './schema.js'

export const EVENT_TYPES = ['lead.created', 'lead.updated', 'lead.deleted'] as const

export const Event = Type.Object(
  {
    id: Type.String({ format: 'uuid' }),
    type: OneOf(EVENT_TYPES),
    created_at: Time,
    lead_id: Type.String({ format: 'uuid' }),
    changed_fields: Type.Array(Type.String({ examples: ['status'] }), {
      description: 'Empty unless the lead was updated.',
    }),
    status: OneOf(STATUSES, { description: 'The status that this event left the lead in.' }),
    lead: Nullable(
      Type.Object(Lead.properties, { description: 'The lead as it is now, or null once erased.' }),
    ),
  },
  { title: 'Event' },
)
export type Event = Static<typeof Event>

export const FeedQuery = Closed({ ...pageParameters, ...visibilityParameters })
export const Feed = Type.Object({
  data: Type.Array(Event),
  next_cursor: Type.String({ description: 'Never null: keep it, and ask again with it.' }),
  has_more: Type.Boolean(),
})

const START = '0:'

/** Stored events as their readers see them, each with its lead as it is now. */
export async function withLeads<Row extends Selectable<EventsTable>>(
  db: Db,
  rows: Row[],
): Promise<(Omit<Event, 'type'> & Pick<Row, 'type'>)[]> {
  if (rows.length === 0) return []
  const leads = await db
    .selectFrom('leads')
    .select(LEAD_COLUMNS)
    .where('id', '=', anyOf(rows.map((row) => row.lead_id)))
    .execute()
  const byId = new Map(leads.map((lead) => [lead.id, lead]))
  return rows.map(({ id, type, created_at, lead_id, changed_fields, status }) => {
    return { id, type, created_at, lead_id, changed_fields, status, lead: byId.get(lead_id) ?? null }
  })
}

/**
 * An event's sequence number would tell a partner how many events the others had. So a cursor masks it, by XOR with
 * a MAC of the event's id that only the server can compute. Masking it again gives the number back.
 */
const masked = (vault: Vault, id: string, seq: bigint) =>
  seq ^ vault.lastingMac('feed cursor', id).readBigUInt64BE()

const cursorAt = (vault: Vault, { id, seq }: { id: string; seq: number }) =>
  toCursor(`x${masked(vault, id, BigInt(seq)).toString(16).padStart(16, '0')}:${id}`)

/** A cursor names its event as well as its number, because after a restore another event may have that number. */
async function sequenceNumberOf(db: Db, vault: Vault, cursor: string): Promise<number> {
  // Readers may still have cursors from an earlier release, in which the number is not masked.
  const position = fromCursor(cursor, /^0:$|^(\d{1,15}|x[\da-f]{16}):[\da-f-]{36}$/)
  if (position === START) return 0
  const [number = '', id = ''] = position.split(':')
  const seq = number.startsWith('x') ? BigInt.asIntN(53, masked(vault, id, BigInt(`0${number}`))) : number
  const event = await db
    .selectFrom('events')
    .select(['seq', 'id'])
    .where('seq', '=', Number(seq))
    .executeTakeFirst()
  if (event && event.id === id) return event.seq
  throw new Problem(
    'cursor_expired',
    'The feed has changed behind this cursor, as after a restore. Start again without one.',
  )
}

/** Events are numbered under the lock that they commit under, so none can appear behind a reader's cursor. */
export async function readFeed(
  db: Db,
  vault: Vault,
  actor: Actor,
  query: Static<typeof FeedQuery>,
): Promise<Static<typeof Feed>> {
  const { limit = DEFAULT_LIMIT } = query
  const cursor = query.cursor || toCursor(START)
  const rows = await db
    .selectFrom('events')
    .selectAll()
    .where(visible(actor, 'events', query))
    .where('type', 'in', EVENT_TYPES)
    .where('seq', '>', await sequenceNumberOf(db, vault, cursor))
    .orderBy('seq')
    .limit(limit + 1)
    .$narrowType<Pick<Event, 'type'>>()
    .execute()
  const page = rows.slice(0, limit)
  const last = page.at(-1)
  return {
    data: await withLeads(db, page),
    next_cursor: last ? cursorAt(vault, last) : cursor,
    has_more: rows.length > limit,
  }
}
