import { expressionBuilder, sql, type Expression, type SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { anyOf, literal } from '#db/fragments.js'
import type { Tables } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { timeIdFloor } from '#domain/base/ids.js'
import {
  cutPage,
  DEFAULT_LIMIT,
  everyPage,
  fromCursor,
  KEY_SHAPES,
  pageParameters,
  type Page,
} from '#domain/base/paging.js'
import { Closed, OneOf, Several } from '#domain/base/schema.js'
import type { Intake } from '#domain/intake/intake.js'
import { prepareOne } from '#domain/intake/prepare.js'
import { labelParameters } from '#domain/leads/schema.js'
import { visibilityParameters, visible } from '#domain/leads/reach.js'
import { leadsInReach } from '#domain/leads/read.js'
import { REASONS, REJECTION_LIFE, type Rejection } from '#domain/leads/rejections.js'
import { protectCell } from '#domain/sheets/cells.js'
import { csvOf } from '#domain/sheets/write.js'
import { concerningOptOuts } from './concerning-opt-outs.js'
import { arrivedAs, containing, digitsOf, LeadFilters, wordsOf } from './filters.js'

const { without, created_from, created_to } = LeadFilters.properties

export const RejectionFilters = Closed({
  ...visibilityParameters,
  q: Type.Optional(Type.String({ maxLength: 255, description: 'Words or digits in what was sent.' })),
  reason: Type.Optional(Several(OneOf(REASONS), `${REASONS.join(', ')}; or several, separated by commas.`)),
  opt_out: Type.Optional(Type.Boolean({ description: 'Only those with, or without, a waiting opt-out.' })),
  counted: Type.Optional(
    Type.Boolean({
      description:
        'If true, only those that the statistics count: no refused change to a lead, and no opt-out by itself.',
    }),
  ),
  ...labelParameters,
  without,
  created_from,
  created_to,
})
export const RejectionQuery = Closed({
  ...RejectionFilters.properties,
  count: Type.Optional(
    Type.Boolean({ description: 'Also count the stored ones that match, on all pages together.' }),
  ),
  ...pageParameters,
})
type RejectionQuery = Static<typeof RejectionQuery>

export interface Reading {
  db: Db
  access: Access
  intake: Intake
}

const eb = expressionBuilder<Tables, 'rejections'>()

/** The table holds 30 days, and has no index for words. */
function mentions(q: string): Expression<SqlBool> {
  const words = /^[+\d\s().-]+$/.test(q) ? [q.replace(/\D/g, '').slice(-10)] : wordsOf(q)
  const has = (word: string) =>
    eb(eb.fn('concat', ['search', sql.lit(' '), 'data']), 'ilike', containing(word))
  return eb.and(words.map((word) => eb.or([word, digitsOf(word) ?? []].flat().map(has))))
}

/** Whether its opt-out waits depends on other partners' leads, so only the centre is told. */
const waitsFor = (actor: Actor) =>
  actor.reach !== 'all'
    ? eb.lit(false)
    : eb.exists(
        eb
          .selectFrom('opt_outs')
          .whereRef('opt_outs.id', '=', 'rejections.id')
          .where('state', '=', literal('waiting'))
          .where((eb) => eb.ref('concerns_others')),
      )

/** Newest first. With reach `all`, a waiting opt-out that concerns others is shown even if it has no rejection. */
export async function listRejections(
  reading: Reading,
  actor: Actor,
  query: RejectionQuery,
): Promise<Page<Rejection> & { count?: number }> {
  const { q, reason, opt_out, limit = DEFAULT_LIMIT, cursor } = query
  const before = cursor ? fromCursor(cursor, KEY_SHAPES.uuid) : undefined
  const oldest = timeIdFloor(Date.now() - REJECTION_LIFE)
  const zone = reading.intake.settings.TIMEZONE
  const conditions = [visible(actor, 'rejections', query), eb('id', '>=', oldest), arrivedAs(query, zone)]
  if (opt_out !== undefined) conditions.push(opt_out ? waitsFor(actor) : eb.not(waitsFor(actor)))
  if (query.counted) conditions.push(eb('lead_id', 'is', null))
  if (reason !== undefined) conditions.push(eb('reason', 'in', [reason].flat()))
  if (q !== undefined) conditions.push(mentions(q))
  const stored = await rejectionsWhere(reading, actor, eb.and(conditions), limit + 1, before)
  const others =
    actor.reach === 'all' && !query.counted
      ? await concerningOptOuts(reading.db, query, zone, { oldest, before, limit: limit + 1 })
      : []
  const page = cutPage(
    [...stored, ...others].sort((a, b) => (a.id < b.id ? 1 : -1)),
    limit,
    ({ id }) => id,
  )
  if (!query.count) return page
  const counting = reading.db
    .selectFrom('rejections')
    .select(eb.fn.countAll<number>().as('count'))
    .where(eb.and(conditions))
  return { ...page, ...(await counting.executeTakeFirst()) }
}

/** The newest stored rejections that meet the condition. */
export async function rejectionsWhere(
  { db, access, intake }: Reading,
  actor: Actor,
  condition: Expression<SqlBool>,
  limit: number,
  before?: string,
): Promise<Rejection[]> {
  const rows = await db
    .selectFrom('rejections')
    .select(['id', 'client_id', 'test', 'reason', 'errors', 'lead_id', 'data', 'traces', 'created_at'])
    .select(waitsFor(actor).$castTo<boolean>().as('opt_out'))
    .where(condition)
    .where(before ? eb('id', '<', before) : eb.lit(true))
    .orderBy('id', 'desc')
    .limit(limit)
    .execute()

  // A duplicate is also filed under the lead that it is a duplicate of.
  const originalOf = ({ traces, lead_id }: (typeof rows)[number]) =>
    traces.find((trace) => trace !== lead_id && KEY_SHAPES.uuid.test(trace))
  const named = rows.flatMap((row) => originalOf(row) ?? [])
  const shown = await leadsInReach(db, actor).select('id').where('id', '=', anyOf(named)).execute()
  const { clients } = await access.current()
  return rows.map((row) => {
    const { traces, ...rejection } = row
    const { first_name, last_name, phone, email, external_id } = prepareOne(
      row.data,
      intake.profileOf(clients.get(row.client_id)),
    ).fields
    return {
      ...rejection,
      person: { first_name, last_name, phone, email, external_id },
      duplicate_of: shown.find(({ id }) => id === originalOf(row))?.id ?? null,
    }
  })
}

const COLUMNS =
  'created_at client_id client_name reason why first_name last_name phone email external_id duplicate_of data'.split(
    ' ',
  )

/** A bad filter is refused, and the audit entry written, before anything is given out. */
export async function rejectionsCsv(
  reading: Reading,
  actor: Actor,
  filters: Static<typeof RejectionFilters>,
): Promise<AsyncGenerator<string>> {
  arrivedAs(filters, reading.intake.settings.TIMEZONE)
  await audit(reading.db, actor, 'rejections.exported', null, { ...filters, q: filters.q && '…' })
  const { clients } = await reading.access.current()
  const toLine = ({ created_at, client_id, reason, errors, person, duplicate_of, data }: Rejection) =>
    [
      created_at,
      client_id,
      clients.get(client_id)?.name,
      reason,
      errors.map(({ message }) => message).join('; '),
      ...Object.values(person),
      duplicate_of,
      JSON.stringify(data),
    ].map((cell) => protectCell(cell ?? ''))
  return csvOf(
    COLUMNS,
    everyPage((cursor) => listRejections(reading, actor, { ...filters, limit: 200, cursor })),
    toLine,
  )
}
