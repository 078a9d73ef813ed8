// The record that is kept of each import.
import { expressionBuilder } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { literal } from '#db/fragments.js'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { pageParameters, paginate, type Page } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { Closed, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { fromNow, MINUTE } from '#domain/base/time.js'
import { inReach } from '#domain/leads/reach.js'
import type { Sender } from '../sender.js'

export const ImportRecord = Type.Object(
  {
    id: Type.String(),
    client_id: Type.String(),
    file_name: Nullable(Type.String()),
    created_by: Nullable(
      Type.String({
        description: "The importer's name. Null for others than yourself, unless your reach is `all`.",
      }),
    ),
    state: OneOf(['finished', 'running', 'interrupted', 'undone']),
    total: Type.Integer({ description: 'The rows of the file.' }),
    accepted: Type.Integer(),
    duplicates: Type.Integer(),
    rejected: Type.Integer(),
    undone: Nullable(
      Type.Integer({ description: 'How many of its leads were removed by undoing it.', examples: [null] }),
    ),
    created_at: Time,
  },
  { title: 'Import' },
)
export type ImportRecord = Static<typeof ImportRecord>
type Reading = NonNullable<Tables['imports']['reading']>

export const ImportQuery = Closed({ client_id: Type.Optional(Type.String()), ...pageParameters })

export function recordStart(
  db: Db,
  { actor, owner: { client_id } }: Sender,
  file: Pick<ImportRecord, 'id' | 'file_name' | 'total'> & { digest: string; reading: Reading },
  isResumed: boolean,
): Promise<void> {
  return db.transaction().execute(async (trx) => {
    const now = fromNow(0)
    await trx
      .insertInto('imports')
      .values({ ...file, client_id, created_by: actor.name, created_at: now, active_at: now })
      .onConflict((conflict) => conflict.column('id').doUpdateSet({ active_at: now }))
      .execute()
    await audit(trx, actor, isResumed ? 'import.resumed' : 'leads.imported', client_id, {
      import_id: file.id,
      rows: file.total,
    })
  })
}

export async function recordEnd(db: Db, id: string): Promise<void> {
  await db.updateTable('imports').set({ active_at: null }).where('id', '=', id).execute()
}

const eb = expressionBuilder<Tables, 'imports'>()
const ROWS_DONE = eb(eb('accepted', '+', eb.ref('duplicates')), '+', eb.ref('rejected'))

/** One that has stored nothing for a minute has lost its instance. */
const currentState = () =>
  eb
    .case()
    .when('active_at', '>', fromNow(-MINUTE))
    .then(literal('running'))
    .when('undone', 'is not', null)
    .then(literal('undone'))
    .when(ROWS_DONE, '<', eb.ref('total'))
    .then(literal('interrupted'))
    .else(literal('finished'))
    .end()

const importerShownTo = (actor: Actor) =>
  actor.reach === 'all'
    ? eb.ref('created_by')
    : eb.case().when('created_by', '=', actor.name).then(eb.ref('created_by')).end()

const records = (db: Db, actor: Actor) =>
  db
    .selectFrom('imports')
    .select([
      'id',
      'client_id',
      'file_name',
      'total',
      'accepted',
      'duplicates',
      'rejected',
      'undone',
      'created_at',
    ])
    .select([importerShownTo(actor).as('created_by'), currentState().as('state')])
    .where(inReach(actor, 'imports'))

export function listImports(
  db: Db,
  actor: Actor,
  { client_id, ...page }: Static<typeof ImportQuery>,
): Promise<Page<ImportRecord>> {
  return paginate(
    records(db, actor).where((eb) => eb.and({ client_id })),
    page,
    'id',
    'name',
  )
}

/** The newest import of this sheet of this file for the same client, unless it was undone. */
export const earlierImport = (
  db: Db,
  { actor, owner }: Sender,
  digest: string,
  sheet?: string,
): Promise<ImportRecord | undefined> =>
  records(db, actor)
    .where(eb.and({ client_id: owner.client_id, digest }))
    .where(eb.ref('reading', '->>').key('sheet'), 'is not distinct from', sheet ?? null)
    .where('undone', 'is', null)
    .orderBy('id', 'desc')
    .executeTakeFirst()

/** An import with the way in which its file was read. */
export async function importWithReading(
  db: Db,
  actor: Actor,
  id: string,
): Promise<ImportRecord & { digest: string | null; reading: Reading | null }> {
  return found(
    await records(db, actor).select(['digest', 'reading']).where('id', '=', id).executeTakeFirst(),
    'import',
  )
}

export async function getImport(db: Db, actor: Actor, id: string): Promise<ImportRecord> {
  return found(await records(db, actor).where('id', '=', id).executeTakeFirst(), 'import')
}
