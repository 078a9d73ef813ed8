import { sql } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { ownId, type Actor } from '#domain/access/actor.js'
import { fromCursor, KEY_SHAPES, mapPage, paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { AnyObject, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { getLead } from './read.js'

export const HistoryEntry = Type.Object(
  {
    type: OneOf(['lead.updated', 'lead.created']),
    created_at: Time,
    actor_id: Type.String(),
    actor_name: Nullable(
      Type.String({ description: 'Null for others than yourself, unless your reach is `all`.' }),
    ),
    changed_fields: Type.Array(Type.String({ examples: ['status'] })),
    changes: AnyObject({ examples: [{ status: { from: 'new', to: 'contacted' } }] }),
  },
  { title: 'HistoryEntry' },
)
type HistoryEntry = Static<typeof HistoryEntry>

/** Oldest first. The first entry comes from the lead itself, which spares the intake an index on events. */
export async function leadHistory(
  db: Db,
  actor: Actor,
  id: string,
  query: PageQuery,
): Promise<Page<HistoryEntry>> {
  const lead = await getLead(db, actor, id)
  const history = sql<HistoryEntry & { seq: number; place: string }>`(
    select entry.*, lpad(row_number() over (order by seq)::text, 9, '0') as place, coalesce(clients.name, users.username) as actor_name
    from (
      select 0 as seq, 'lead.created' as type, ${lead.created_at}::timestamptz as created_at,
        ${lead.created_by}::text as actor_id, '{}'::text[] as changed_fields, '{}'::jsonb as changes
      union all
      select seq, type, created_at, actor, changed_fields, coalesce(changes, '{}')
      from events where lead_id = ${id} and type <> 'lead.created'
    ) entry
    left join clients on clients.client_id = actor_id
    left join users on users.id = actor_id)`
  // A cursor counts this lead's entries alone. Those that hold a place among all events are still in readers' hands.
  const after = query.cursor ? fromCursor(query.cursor, KEY_SHAPES.serial) : '0'
  const entries = db
    .selectFrom(history.as('history'))
    .selectAll()
    .$if(!!query.cursor, (all) =>
      /^0\d{8}$/.test(after) ? all.where('place', '>', after) : all.where('seq', '>', Number(after)),
    )
  const page = await paginate(entries, { limit: query.limit }, 'place', 'serial', 'asc')
  return mapPage(page, (entry) =>
    actor.reach === 'all' || [actor.id, ownId(actor)].includes(entry.actor_id)
      ? entry
      : { ...entry, actor_name: null },
  )
}
