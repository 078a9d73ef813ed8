// The list of rejections also shows the centre each waiting opt-out that concerns other partners. Most came with a
// refused post, and are that rejection. This gives the others the same shape.
import type { Db } from '#db/connection.js'
import { anyOf, literal } from '#db/fragments.js'
import { note } from '#domain/base/problem.js'
import { labelsOf } from '#domain/leads/dimensions.js'
import type { Rejection } from '#domain/leads/rejections.js'
import { optOutsWithIds, type OptOutInfo } from '#domain/opt-outs/review.js'
import { arrivedAs, type LeadFilters } from './filters.js'

const ERRORS = [note('lead', 'do_not_call', 'was opted out by its partner')]

type Filters = Omit<LeadFilters, 'status'> & { reason?: string | string[]; opt_out?: boolean }

interface Range {
  /** Rejections below this id have expired. */
  oldest: string
  before?: string
  limit: number
}

async function asRejection(
  db: Db,
  { id, client_id, lead_id, phones, emails, created_at }: OptOutInfo,
): Promise<Rejection> {
  const contacts = [...phones, ...emails]
  const lead = await db
    .selectFrom('leads')
    .select(['first_name', 'last_name', 'phone', 'alt_phone', 'email'])
    .where('id', '=', lead_id)
    .executeTakeFirst()
  const other = await db
    .selectFrom('leads')
    .select('id')
    .where((eb) =>
      eb.or((['phone', 'alt_phone', 'email'] as const).map((field) => eb(field, '=', anyOf(contacts)))),
    )
    .where('client_id', '<>', client_id)
    .where((eb) => eb.not('test'))
    .limit(1)
    .executeTakeFirst()
  const data = lead ?? {
    first_name: null,
    last_name: null,
    phone: phones[0] ?? null,
    alt_phone: phones[1] ?? null,
    email: emails[0] ?? null,
  }
  const { alt_phone, ...person } = data
  return {
    id,
    created_at,
    data,
    client_id: client_id ?? '',
    test: false,
    reason: 'duplicate',
    errors: ERRORS,
    lead_id: null,
    person: { ...person, external_id: null },
    duplicate_of: other?.id ?? null,
    opt_out: true,
  }
}

export async function concerningOptOuts(
  db: Db,
  query: Filters,
  zone: string,
  { oldest, before, limit }: Range,
): Promise<Rejection[]> {
  const { q, reason = 'duplicate', opt_out, test, client_id, created_from, created_to } = query
  // They have no labels and no text to search.
  const hasLabel = Object.values(labelsOf(query)).some((label) => label !== undefined)
  if (hasLabel || q !== undefined || opt_out === false || test || ![reason].flat().includes('duplicate'))
    return []
  const rows = await db
    .selectFrom('opt_outs')
    .select('id')
    .distinct()
    .where('state', '=', literal('waiting'))
    .where((eb) => eb.ref('concerns_others'))
    .where((eb) => eb.and({ client_id }))
    .where(arrivedAs({ created_from, created_to }, zone))
    .where((eb) => (before ? eb('id', '<', before) : eb.lit(true)))
    .where((eb) =>
      eb.not(
        eb.exists(
          eb
            .selectFrom('rejections')
            .whereRef('rejections.id', '=', 'opt_outs.id')
            .where('rejections.id', '>=', oldest),
        ),
      ),
    )
    .orderBy('id', 'desc')
    .limit(limit)
    .execute()
  const rejections: Rejection[] = []
  for (const optOut of await optOutsWithIds(
    db,
    rows.map(({ id }) => id),
  ))
    rejections.push(await asRejection(db, optOut))
  return rejections
}
