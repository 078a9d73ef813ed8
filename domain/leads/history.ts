import { sql } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { literal } from '#db/fragments.js'
import type { Changes, LeadRow } from '#db/tables.js'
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

const NO_CHANGES = sql<Changes>`'{}'::jsonb`

type Origin = Pick<LeadRow, 'id' | 'created_at' | 'created_by'>

/** The first entry comes from the lead itself, which spares the intake an index on events. */
function entriesOf(db: Db, lead: Origin) {
  const creation = db.selectNoFrom((eb) => [
    eb.lit<number>(0).as('seq'),
    literal<HistoryEntry['type']>('lead.created').as('type'),
    eb.cast<string>(eb.val(lead.created_at), 'timestamptz').as('created_at'),
    eb.cast<string>(eb.val(lead.created_by), 'text').as('actor_id'),
    sql<string[]>`'{}'::text[]`.as('changed_fields'),
    NO_CHANGES.as('changes'),
  ])
  const updates = db
    .selectFrom('events')
    .select(['seq', 'type', 'created_at', 'actor as actor_id', 'changed_fields'])
    .select((eb) => eb.fn.coalesce('changes', NO_CHANGES).as('changes'))
    .where('lead_id', '=', lead.id)
    .where('type', '<>', literal('lead.created'))
    // The condition above is that of the index.
    .where('type', '=', 'lead.updated')
    .$narrowType<{ type: 'lead.updated' }>()
  return creation.unionAll(updates)
}

const numberedEntries = (db: Db, lead: Origin) =>
  db
    .selectFrom(entriesOf(db, lead).as('entry'))
    .leftJoin('clients', 'clients.client_id', 'entry.actor_id')
    .leftJoin('users', 'users.id', 'entry.actor_id')
    .selectAll('entry')
    .select((eb) => {
      const number = eb.fn.agg<number>('row_number').over((all) => all.orderBy('entry.seq'))
      return [
        sql<string>`lpad(${number}::text, 9, '0')`.as('place'),
        eb.fn.coalesce('clients.name', 'users.username').as('actor_name'),
      ]
    })

/** Oldest first. */
export async function leadHistory(
  db: Db,
  actor: Actor,
  id: string,
  query: PageQuery,
): Promise<Page<HistoryEntry>> {
  const lead = await getLead(db, actor, id)
  // A cursor counts this lead's entries alone. Cursors of an earlier release contain the event's `seq`, and still work.
  const after = query.cursor ? fromCursor(query.cursor, KEY_SHAPES.serial) : '0'
  const entries = db
    .selectFrom(numberedEntries(db, lead).as('history'))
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
