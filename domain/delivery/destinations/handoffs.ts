import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { typedArray, unnest } from '#db/fragments.js'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import {
  cutPage,
  DEFAULT_LIMIT,
  fromCursor,
  KEY_SHAPES,
  pageParameters,
  paginate,
  type Page,
  type PageQuery,
} from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { Closed, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { Audit } from '#domain/leads/books/audit.js'
import { getLead } from '#domain/leads/read.js'
import { distinct, leadIds, Skipped } from '#domain/leads/bulk.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import type { LoadedDestination } from './books/destinations.js'
import { askLeadsAndHandoffs, isActive, URGENCY, type Handoffs } from './books/handoffs.js'
import { storedDestination } from './manage.js'
import { SETTING } from './setting-columns.js'

const STATES = ['pending', 'delivered', 'refused', 'failed', 'cancelled'] as const
// If the operator sends more leads than this at once, they count as a backlog and wait behind newly posted leads.
const BACKLOG_THRESHOLD = 20

export const Handoff = Type.Object(
  {
    destination_id: Type.String(),
    destination_name: Type.String(),
    lead_id: Type.String({ format: 'uuid' }),
    state: OneOf(STATES),
    reference: Nullable(Type.String({ description: "The destination's own id for the lead." })),
    reason: Nullable(Type.String({ examples: [null] })),
    tries: Type.Integer(),
    may_have_arrived: Type.Boolean({ description: 'Once it may have, the lead is never passed on.' }),
    opt_out: Nullable(
      Type.String({
        description: 'Whether it was told of an opt-out: `pending`, `delivered` or `failed`.',
        examples: [null],
      }),
    ),
    queued_at: Time,
    updated_at: Time,
  },
  { title: 'Handoff' },
)
export type Handoff = Static<typeof Handoff>

export const HandoffQuery = Closed({ state: Type.Optional(OneOf(STATES)), ...pageParameters })

export const LeadIds = Closed({ lead_ids: leadIds })
export const Queued = Type.Object({ queued: Type.Integer(), skipped: Skipped })

export async function handoffsOfLead(
  db: Db,
  actor: Actor,
  leadId: string,
  query: PageQuery,
): Promise<Page<Handoff>> {
  await getLead(db, actor, leadId)
  return handoffsOf(db, leadId, query)
}

/** For a lead that the caller may read, or its record. */
export function handoffsOf(db: Db, leadId: string, query: PageQuery): Promise<Page<Handoff>> {
  const handoffs = db
    .selectFrom('handoffs')
    .innerJoin('destinations', 'destinations.id', 'destination_id')
    .selectAll('handoffs')
    .select(SETTING.name.as('destination_name'))
    .where('lead_id', '=', leadId)
  return paginate(handoffs, query, 'destination_id', 'name', 'asc')
}

/** Lists the newest lead first. The index is ordered by lead within each state, so each state is read separately. */
export async function handoffsTo(
  db: Db,
  id: string,
  { state, limit = DEFAULT_LIMIT, cursor }: Static<typeof HandoffQuery>,
): Promise<Page<Handoff>> {
  const { name } = (await storedDestination(db, id)).settings
  const before = cursor && fromCursor(cursor, KEY_SHAPES.uuid)
  const rows = await db
    .selectFrom(unnest('wanted', { state: typedArray(state ? [state] : STATES, 'text') }))
    .crossJoinLateral((eb) => {
      const inState = eb
        .selectFrom('handoffs')
        .selectAll('handoffs')
        .where('destination_id', '=', id)
        .whereRef('handoffs.state', '=', 'wanted.state')
        .orderBy('lead_id', 'desc')
        .limit(limit + 1)
      return (before ? inState.where('lead_id', '<', before) : inState).as('newest')
    })
    .selectAll('newest')
    .orderBy('lead_id', 'desc')
    .limit(limit + 1)
    .execute()
  const handoffs = rows.map((row) => ({ ...row, destination_name: name }))
  return cutPage(handoffs, limit, ({ lead_id }) => lead_id)
}

/** Queues a lead that the operator chose, or returns the reason why it cannot be sent. */
function enqueueChosen(
  handoffs: Handoffs,
  lead: LeadRow,
  destination: LoadedDestination,
  urgency: number,
): string | undefined {
  if (lead.do_not_call) return 'The person has opted out.'
  if (lead.status === 'returned') return 'The lead was returned.'
  if (destination.settings.dials && lead.phone === null) return 'The lead has no phone.'
  const siblings = handoffs.of(lead.id).filter((handoff) => {
    const other = handoffs.destinations.find(handoff.destination_id)
    return isActive(handoff) && other !== destination && other?.settings.group === destination.settings.group
  })
  const isElsewhere = siblings.some(
    ({ may_have_arrived, destination_id }) =>
      may_have_arrived && !handoffs.destinations.find(destination_id)?.settings.disabled,
  )
  if (isElsewhere) return 'Another destination of this group has the lead, or may have.'
  for (const sibling of siblings)
    if (sibling.state === 'pending') handoffs.end(sibling, 'cancelled', 'It was sent elsewhere.')
  handoffs.enqueue(lead, destination, urgency)
  handoffs.syncLead(lead, false)
  return undefined
}

/** Sends leads that the operator has chosen, again or for the first time, whatever the conditions and the cap say. */
export function sendLeads(
  writer: Writer,
  actor: Actor,
  id: string,
  chosen: string[],
): Promise<Static<typeof Queued>> {
  const ids = distinct(chosen)
  const urgency = ids.length > BACKLOG_THRESHOLD ? URGENCY.backlog : URGENCY.posted
  return writer.run((round) => {
    const validIds = ids.filter((leadId) => KEY_SHAPES.uuid.test(leadId))
    const [leads, handoffs] = askLeadsAndHandoffs(round, validIds)
    handoffs.destinations.ask()
    return () => {
      const stored = handoffs.destinations.find(id)
      const destination = found(stored?.deleted ? undefined : stored, 'destination')
      const skipped = ids.flatMap((lead_id) => {
        const lead = leads.find(lead_id)
        const refusal = destination.settings.disabled
          ? 'The destination is switched off.'
          : lead
            ? undefined
            : 'No such lead.'
        const reason = refusal ?? enqueueChosen(handoffs, lead as LeadRow, destination, urgency)
        return reason ? [{ lead_id, reason }] : []
      })
      const queued = ids.length - skipped.length
      round.book(Audit).record(actor, 'destination.leads_sent', id, { leads: queued })
      return { queued, skipped }
    }
  }, ids.length)
}
