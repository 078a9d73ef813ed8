// Finds the requests that are to be sent now.
import { expressionBuilder, sql } from 'kysely'
import { jsonObjectFrom } from 'kysely/helpers/postgres'
import type { Db } from '#db/connection.js'
import type { RequestKind } from '#db/delivery-tables.js'
import { literal, typedArray, unionOfAll, unnest } from '#db/fragments.js'
import { builder } from '#db/rows.js'
import type { Tables } from '#db/tables.js'
import { fromNow } from '#domain/base/time.js'
import { consentPeriod, isBarredByRegistry, isSecondBarred } from '#domain/calling/registries/bar.js'
import type { WriterSettings } from '#domain/leads/settings.js'
import { IS_REREADING, IS_UNREAD } from '#domain/leads/unread.js'
import type { Someone } from '#domain/opt-outs/books/opt-outs.js'
import { URGENCY } from './books/handoffs.js'
import { PATIENCE_MS } from './pauses.js'
import { SETTING } from './setting-columns.js'

const { fresh, backlog } = URGENCY

/** The order in which a destination is sent things. Each is one range of an index. */
const QUEUES: [RequestKind, urgency: number][] = [
  ['stop', fresh],
  ['stop', backlog],
  ['opt_out', fresh],
  ['update', fresh],
  ['update', backlog],
  ['find', fresh],
  ['find', backlog],
  ['lead', fresh],
  ['opt_out', backlog],
  ['lead', backlog],
]
const queues = unnest('queues', {
  kind: typedArray(
    QUEUES.map(([kind]) => kind),
    'text',
  ),
  urgency: typedArray(
    QUEUES.map(([, urgency]) => urgency),
    'integer',
  ),
  rank: typedArray([...QUEUES.keys()], 'integer'),
})

export interface Due {
  kind: RequestKind
  revision: string
  lead_id: string
  /** For an opt-out: its number, and how often it has failed. */
  phone: string | null
  failures: number
  /** The lead as it was when it was found to be due, so that its opt-outs can be loaded with it. */
  lead: (Someone & { is_barred: boolean | number | null; is_second_barred: boolean | number | null }) | null
}

const eb = expressionBuilder<
  Tables & { queues: { kind: RequestKind; urgency: number } },
  'destinations' | 'queues'
>()

function dueInQueue(now: string, limit: number) {
  const handoffs = eb
    .selectFrom('handoffs')
    .select(['lead_id', sql<string | null>`null`.as('phone'), 'failures', 'next_attempt_at'])
    .whereRef('destination_id', '=', 'destinations.id')
    .whereRef('next_kind', '=', 'queues.kind')
    .whereRef('handoffs.urgency', '=', 'queues.urgency')
    .where('next_attempt_at', '<=', now)
    .where((eb) => {
      const unread = eb
        .selectFrom('leads')
        .whereRef('leads.id', '=', 'handoffs.lead_id')
        .where(IS_UNREAD)
        .offset(eb.lit(0))
      return eb.or([eb.not(IS_REREADING), eb('next_kind', '=', literal('stop')), eb.not(eb.exists(unread))])
    })
  const notices = eb
    .selectFrom('notices')
    .select(['lead_id', 'phone', 'failures', 'next_attempt_at'])
    .where('queues.kind', '=', literal('opt_out'))
    .whereRef('destination_id', '=', 'destinations.id')
    .whereRef('notices.urgency', '=', 'queues.urgency')
    .where('next_attempt_at', '<=', now)
  return unionOfAll([
    handoffs.orderBy('next_attempt_at').limit(limit),
    notices.orderBy('next_attempt_at').limit(limit),
  ])
}

/** The channels that may send now, as `roomIn` has it, each joined to up to `limit` due requests of each urgency. */
function dueNow(db: Db, limit: number) {
  const now = fromNow(0)
  const isHeldBack = eb
    .selectFrom('channels')
    .whereRef('destination_id', '=', 'destinations.id')
    .where((eb) => {
      const isBusy = eb('busy_until', '>', now)
      const isResting = eb('paused_since', 'is not', null).and(
        eb('probe_at', 'is', null).or('probe_at', '>', now),
      )
      return eb.or([
        eb('channels.kind', '=', eb.ref('queues.kind')).and(eb.or([isBusy, isResting])),
        isBusy.and('claimed_at', '>', fromNow(-PATIENCE_MS)),
      ])
    })
  return db
    .selectFrom('destinations')
    .crossJoin(queues)
    .crossJoinLateral(dueInQueue(now, limit).as('due'))
    .where(eb.not('deleted'))
    .where(eb.or([eb.not(SETTING.disabled), eb('queues.kind', '<>', literal('lead'))]))
    .where(eb.not(eb.exists(isHeldBack)))
}

// The order makes PostgreSQL read the index of waiting hand-offs, and not the table.
const ANY_WAITING = builder
  .selectNoFrom((eb) => [
    eb
      .selectFrom('handoffs')
      .select('destination_id')
      .where('next_attempt_at', 'is not', null)
      .orderBy('destination_id')
      .limit(1)
      .as('handoff'),
    eb.selectFrom('notices').select('destination_id').orderBy('destination_id').limit(1).as('notice'),
  ])
  .compile()

export async function destinationsWithWork(db: Db): Promise<string[]> {
  // This is asked ten times a second, mostly for nothing, and the full question is costly to plan.
  const [waiting] = (await db.executeQuery(ANY_WAITING)).rows
  if (!waiting?.handoff && !waiting?.notice) return []
  const rows = await dueNow(db, 1).select('id').distinct().execute()
  return rows.map(({ id }) => id)
}

/** The most urgent due requests, all of one kind. Only those within the limit are checked against the registries. */
export async function firstDue(db: Db, id: string, limit: number, settings: WriterSettings): Promise<Due[]> {
  const period = consentPeriod(settings, Date.now())
  const first = dueNow(db, limit)
    .selectAll('due')
    .select(['kind', 'rank', 'revision'])
    .where('id', '=', id)
    .orderBy('rank')
    .orderBy('next_attempt_at')
    .limit(limit)
  const rows = await db
    .selectFrom(first.as('first'))
    .select((eb) => {
      const lead = eb
        .selectFrom('leads')
        .select(['client_id', 'leads.phone', 'alt_phone', 'email'])
        .select([isBarredByRegistry(period).as('is_barred'), isSecondBarred(period).as('is_second_barred')])
        .whereRef('leads.id', '=', 'first.lead_id')
      return ['kind', 'revision', 'lead_id', 'phone', 'failures', jsonObjectFrom(lead).as('lead')]
    })
    .orderBy('rank')
    .orderBy('next_attempt_at')
    .execute()
  return rows.filter(({ kind }) => kind === rows[0]?.kind)
}
