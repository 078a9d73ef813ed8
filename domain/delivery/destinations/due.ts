// Finds the hand-offs that are to be sent now.
import { expressionBuilder, sql } from 'kysely'
import { jsonObjectFrom } from 'kysely/helpers/postgres'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import { fromNow } from '#domain/base/time.js'
import { consentPeriod, isBarredByRegistry } from '#domain/calling/registries/bar.js'
import type { WriterSettings } from '#domain/leads/settings.js'
import { IS_REREADING, IS_UNREAD } from '#domain/leads/unread.js'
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
        .where((eb) => {
          const unread = eb
            .selectFrom('leads')
            .whereRef('leads.id', '=', 'handoffs.lead_id')
            .where(IS_UNREAD)
            .offset(eb.lit(0))
          return eb.or([
            eb.not(IS_REREADING),
            eb('opt_out_phones', 'is not', null),
            eb.not(eb.exists(unread)),
          ])
        })
        .orderBy('next_attempt_at')
        .limit(limit)
        .as('due'),
    )
    .where(eb.not('deleted'))
    .where(eb.or([eb('busy_until', 'is', null), eb('busy_until', '<=', now)]))
    .where(eb.or([eb('paused_since', 'is', null), eb('probe_at', '<=', now)]))
}

export async function destinationsWithWork(db: Db): Promise<string[]> {
  const rows = await dueNow(db, 1).select('id').distinct().execute()
  return rows.map(({ id }) => id)
}

/**
 * The most urgent due hand-offs. Only those within the limit are checked against the registries.
 */
export function firstDue(
  db: Db,
  id: string,
  limit: number,
  settings: WriterSettings,
): Promise<(DueHandoff & { revision: string })[]> {
  const first = dueNow(db, limit)
    .select(['lead_id', 'revision', SETTING.dials.as('dials'), 'rank', 'next_attempt_at'])
    .where('id', '=', id)
    .orderBy('rank')
    .orderBy('next_attempt_at')
    .limit(limit)
  return db
    .selectFrom(first.as('first'))
    .select((eb) => {
      const lead = eb.selectFrom('leads').whereRef('leads.id', '=', 'first.lead_id')
      const barred = lead
        .where(eb.ref('first.dials'))
        .where(isBarredByRegistry(consentPeriod(settings, Date.now())))
      return [
        'lead_id',
        'revision',
        barred
          .select(sql.lit('Its number is in a registry, and it has no consent.').as('reason'))
          .as('block_reason'),
        jsonObjectFrom(lead.select(['client_id', 'phone', 'alt_phone', 'email'])).as('contacts'),
      ]
    })
    .orderBy('rank')
    .orderBy('next_attempt_at')
    .execute()
}
