// Finds the hand-offs that are to be sent now.
import { expressionBuilder, sql, type Expression } from 'kysely'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import { fromNow } from '#domain/base/time.js'
import { IS_BARRED_BY_REGISTRY, IS_LISTED } from '#domain/calling/callable/policy.js'
import { URGENCY } from './books/handoffs.js'
import type { DueHandoff } from './claims.js'
import { SETTING } from './setting-columns.js'

const eb = expressionBuilder<Tables, 'destinations'>()

/** A disabled destination is sent no leads, but it is still sent opt-outs. */
const MAX_URGENCY = eb.case().when(SETTING.disabled).then(URGENCY.optOut).else(URGENCY.backlog).end()
const URGENCIES = sql<{ rank: number }>`generate_series(0, ${MAX_URGENCY})`.as<'urgencies'>(
  sql`urgencies (rank)`,
)

/** The destinations that can be sent something now, each joined to up to `limit` due hand-offs of each urgency. */
function dueNow(db: Db, limit: number) {
  const now = fromNow(0)
  return db
    .selectFrom('destinations')
    .crossJoinLateral(URGENCIES)
    .crossJoinLateral((eb) =>
      eb
        .selectFrom('handoffs')
        .select(['lead_id', 'next_attempt_at'])
        .whereRef('destination_id', '=', 'destinations.id')
        .whereRef('urgency', '=', 'urgencies.rank')
        .where('next_attempt_at', '<=', now)
        .orderBy('next_attempt_at')
        .limit(limit)
        .as('due'),
    )
    .where(eb.not('deleted'))
    .where(eb.or([eb('busy_until', 'is', null), eb('busy_until', '<=', now)]))
    .where(eb.or([eb('paused_since', 'is', null), eb('probe_at', '<=', now)]))
}

/** Why the lead must not be sent, or null. */
function blockReasonOf(leadId: Expression<string>, dials: Expression<boolean>) {
  const reason = eb
    .case()
    .when(IS_LISTED)
    .then('Its number is on the do-not-call list.')
    .when(eb.and([dials, IS_BARRED_BY_REGISTRY]))
    .then('Its number is in a registry, and it has no consent.')
    .end()
  return eb.selectFrom('leads').select(reason.as('reason')).where('leads.id', '=', leadId)
}

export async function destinationsWithWork(db: Db): Promise<string[]> {
  const rows = await dueNow(db, 1).select('id').distinct().execute()
  return rows.map(({ id }) => id)
}

/**
 * The most urgent due hand-offs. Only those within the limit are checked against the do-not-call list and registries.
 */
export function firstDue(db: Db, id: string, limit: number): Promise<(DueHandoff & { revision: string })[]> {
  const first = dueNow(db, limit)
    .select(['lead_id', 'revision', SETTING.dials.as('dials'), 'rank', 'next_attempt_at'])
    .where('id', '=', id)
    .orderBy('rank')
    .orderBy('next_attempt_at')
    .limit(limit)
  return db
    .selectFrom(first.as('first'))
    .select((eb) => [
      'lead_id',
      'revision',
      blockReasonOf(eb.ref('first.lead_id'), eb.ref('first.dials')).as('block_reason'),
    ])
    .orderBy('rank')
    .orderBy('next_attempt_at')
    .execute()
}
