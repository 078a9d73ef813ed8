import { sql } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { typedArray, unnest } from '#db/fragments.js'
import type { Access } from '#domain/access/access.js'
import { can, demand, ownId, reaches, seesMoney, type Actor } from '#domain/access/actor.js'
import { MAX_ID, timeIdFloor } from '#domain/base/ids.js'
import {
  cutPage,
  DEFAULT_LIMIT,
  fromCursor,
  mapPage,
  pageParameters,
  paginate,
  type Page,
} from '#domain/base/paging.js'
import { Closed, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { DAY, iso } from '#domain/base/time.js'
import { answerBy } from '#domain/calling/attempts/return-reasons.js'
import { inReach } from '#domain/leads/reach.js'
import { Charge } from '#domain/leads/schema.js'
import { withCharges } from './charges.js'
import { faultsBetween } from './faults.js'

export const ReturnState = OneOf(['approved', 'pending', 'declined'])
const uuid = Type.String({ format: 'uuid' })
const ofLead = {
  lead_id: uuid,
  client_id: Type.String(),
  external_id: Nullable(Type.String()),
  reason: Type.String({ examples: ['wrong_number'] }),
  charge: Type.Optional(Nullable(Charge)),
}

export const Return = Type.Object(
  {
    id: uuid,
    ...ofLead,
    note: Nullable(Type.String()),
    state: ReturnState,
    answer_note: Nullable(Type.String()),
    created_at: Time,
    answer_by: Nullable(Type.String({ ...Time, description: 'When silence approves it.' })),
    answered_at: Nullable(Time),
  },
  { title: 'Return' },
)
export type Return = Static<typeof Return>

export const Returnable = Type.Object(
  {
    ...ofLead,
    result: Type.String({
      description:
        "The last call's result, or `failed_check`, `registry`, `dialler_list` or `dialler_duplicate`.",
      examples: ['wrong_number'],
    }),
    result_label: Type.String({ examples: ['Wrong number'] }),
    expires_at: Time,
  },
  { title: 'Returnable' },
)
export type Returnable = Static<typeof Returnable>

export const ReturnableQuery = Closed({ client_id: Type.Optional(Type.String()), ...pageParameters })
export const ReturnQuery = Closed({
  state: Type.Optional(ReturnState),
  lead_id: Type.Optional(uuid),
  ...ReturnableQuery.properties,
})

/** The centre's billing staff see the returns in their reach, and a partner its own. */
export function demandToSeeReturns(actor: Actor): void {
  const isPartner = actor.client && actor.reach === 'own'
  if (!can(actor, 'billing:manage'))
    demand(actor, isPartner && !can(actor, 'billing:read') ? 'leads:read' : 'billing:read')
}

async function priced<T extends Pick<Return, 'lead_id' | 'client_id'>>(
  db: Db,
  actor: Actor,
  page: Page<T>,
): Promise<Page<T>> {
  return seesMoney(actor, ownId(actor))
    ? { ...page, data: await withCharges(db, actor, page.data, ({ lead_id }) => lead_id) }
    : page
}

export async function listReturns(
  db: Db,
  actor: Actor,
  { limit, cursor, ...filters }: Static<typeof ReturnQuery>,
): Promise<Page<Return>> {
  const returns = db
    .selectFrom('returns')
    .selectAll()
    .select((eb) => {
      const fromLead = eb
        .selectFrom('leads')
        .select('external_id')
        .whereRef('leads.id', '=', 'returns.lead_id')
      const fromLedger = eb
        .selectFrom('ledger')
        .select('external_id')
        .whereRef('ledger.lead_id', '=', 'returns.lead_id')
        .limit(1)
      return eb.fn.coalesce(fromLead, fromLedger).as('external_id')
    })
    .where((eb) => eb.and(filters))
    .where(inReach(actor, 'returns'))
  const page = mapPage(await paginate(returns, { limit, cursor }, 'id', 'uuid'), (row) => ({
    ...row,
    answer_by: answerBy(row),
  }))
  return priced(db, actor, page)
}

/** The clients' leads that have a fault, each with the end of its time for a return. */
function faultyLeads(db: Db, clients: { client_id: string; return_days: number }[]) {
  const ids = clients.map(({ client_id }) => client_id)
  const days = clients.map(({ return_days }) => return_days)
  const terms = unnest('terms', { client_id: typedArray(ids, 'text'), days: typedArray(days, 'integer') })
  const faults = faultsBetween(db, timeIdFloor(Date.now() - Math.max(0, ...days) * DAY), MAX_ID)
  return db
    .selectFrom(faults.as('faults'))
    .innerJoin('leads', 'leads.id', 'faults.lead_id')
    .innerJoin(terms, 'terms.client_id', 'leads.client_id')
    .select(['lead_id', 'leads.client_id', 'external_id', 'result', 'result_label', 'reason'])
    .select((eb) =>
      sql<string>`${eb.ref('leads.created_at')} + ${eb.ref('terms.days')} * interval '24 hours'`.as(
        'expires_at',
      ),
    )
    .where((eb) => eb.not('leads.test'))
    .where('leads.status', '<>', 'converted')
    .where((eb) => eb.not(eb.exists(eb.selectFrom('returns').whereRef('returns.lead_id', '=', 'leads.id'))))
}

/** The faulty leads that can still be returned. The soonest to expire is first. */
export async function listReturnable(
  db: Db,
  access: Access,
  actor: Actor,
  query: Static<typeof ReturnableQuery>,
): Promise<Page<Returnable>> {
  const { limit = DEFAULT_LIMIT, cursor, client_id: only } = query
  const clients = [...(await access.refresh()).clients.values()].filter(
    ({ client_id }) => reaches(actor, client_id) && client_id === (only ?? client_id),
  )
  const [time, id] = cursor
    ? fromCursor(cursor, /^\d{1,13} [\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/).split(' ')
    : []
  let returnable = db
    .selectFrom(faultyLeads(db, clients).as('candidates'))
    .selectAll()
    .where('expires_at', '>', iso(Date.now()))
  if (id)
    returnable = returnable.where((eb) =>
      eb(eb.refTuple('expires_at', 'lead_id'), '>', eb.tuple(iso(Number(time)), id)),
    )
  const rows = await returnable
    .orderBy('expires_at')
    .orderBy('lead_id')
    .limit(limit + 1)
    .execute()
  return priced(
    db,
    actor,
    cutPage(rows, limit, (row) => `${Date.parse(row.expires_at)} ${row.lead_id}`),
  )
}
