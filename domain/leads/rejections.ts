import { sql } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Actor } from '#domain/access/actor.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { pageParameters, paginate, type Page } from '#domain/base/paging.js'
import { Closed, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { DAY } from '#domain/base/time.js'
import { visibilityParameters, visible } from './reach.js'
import { FieldNotes } from './schema.js'

export const REJECTION_LIFE = 30 * DAY
export const REASONS = ['duplicate', 'invalid', 'do_not_call', 'cap_reached'] as const

export const Rejection = Type.Object(
  {
    id: Type.String({ format: 'uuid' }),
    client_id: Type.String(),
    test: Type.Boolean(),
    reason: Type.String({ enum: REASONS }),
    errors: FieldNotes,
    lead_id: Nullable(
      Type.String({
        description: 'Set when what was refused is a change to this lead. Those are in no statistics.',
        examples: [null],
      }),
    ),
    opt_out: Type.Boolean({
      description:
        'It says that the person has opted out, and the centre has yet to list or dismiss that. Only with reach `all`.',
      examples: [false],
    }),
    data: Type.Unknown({
      description:
        'As it was sent, less any credentials. Null if it was too large to keep, or held over 100 phones and e-mails.',
      examples: [{ phone: '555-0143' }],
    }),
    created_at: Time,
  },
  { title: 'Rejection' },
)

export const RejectionQuery = Closed({
  ...visibilityParameters,
  reason: Type.Optional(OneOf(REASONS)),
  opt_out: Type.Optional(Type.Boolean({ description: 'Only those with, or without, a waiting opt-out.' })),
  ...pageParameters,
})

export function listRejections(
  db: Db,
  actor: Actor,
  query: Static<typeof RejectionQuery>,
): Promise<Page<Static<typeof Rejection>>> {
  // Whether one waits depends on other partners' leads.
  const waits = actor.reach === 'all' ? sql<boolean>`(opt_out is not null)` : sql<boolean>`false`
  const rejections = db
    .selectFrom('rejections')
    .select(['id', 'client_id', 'test', 'reason', 'errors', 'lead_id', 'data', 'created_at'])
    .select(waits.as('opt_out'))
    .$if(query.opt_out !== undefined, (all) => all.where(query.opt_out ? waits : sql<boolean>`not ${waits}`))
    .where(visible(actor, 'rejections', query))
    .where('id', '>=', timeIdFloor(Date.now() - REJECTION_LIFE))
    .where((eb) => eb.and({ reason: query.reason }))
  return paginate(rejections, query, 'id', 'uuid')
}
