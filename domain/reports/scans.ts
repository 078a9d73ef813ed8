// How to read the leads that a search matches in the order of their ids, at a cost that does not grow with the table.
// Left to itself, PostgreSQL walks the primary key whenever it expects many matches. If they are all old, or there are
// none after all, that is the whole table. So the search is cut into parts, each one stretch of one index.
import { expressionBuilder, sql, type AliasedExpression, type Expression, type SqlBool } from 'kysely'
import { builder } from '#db/rows.js'
import type { LeadRow, Tables } from '#db/tables.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { iso } from '#domain/base/time.js'
import { LABELS, type Label } from '#domain/leads/dimensions.js'
import { isPinpointed, statusesOf, updatedFrom, type LeadFilters, type SearchSettings } from './filters.js'

export interface Part {
  where: Expression<SqlBool>
  /** The first column of the index that has this part in order. */
  leads?: Expression<unknown>
  /** A table for each of whose rows there is such a part. */
  over?: AliasedExpression<unknown, 'lane' | 'day'>
}

export interface Scan {
  /** Newest first. Every id of one stretch is above those of the next, and the parts of a stretch interleave. */
  stretches: Part[][]
  /** The stretches are not in the order of their ids: each is a better kind of match than the next. */
  isRanked?: true
  /** The filter that the parts stand for. */
  replaces?: keyof LeadFilters
}

const eb = expressionBuilder<Tables, 'leads'>()
const everything: Part = { where: sql`true` }

// There are few sources and products, so those narrow a search less than a status does. A campaign narrows it more.
const NARROW_LABELS: Label[] = ['campaign']

/** As a range and not an equality, the column stays in the ORDER BY, which then only its index can give. */
function having(column: keyof LeadRow | Expression<string>, value: string, also = everything.where): Part {
  const leads = typeof column === 'string' ? eb.ref(column) : column
  return { where: sql`${leads} between ${value} and ${value} and ${also}`, leads }
}

// As `leads_changed_idx` has them. It holds each day's changed leads in the order of their ids.
const IS_CHANGED = eb('version', '>', sql.lit(1))
const dayOf = (time: Expression<string>) => sql<string>`date_trunc('day', ${time} at time zone 'UTC')`
const CHANGED_ON = dayOf(eb.ref('updated_at'))

/** The leads that came since, and then the older ones that were changed since, in a part for each day. */
function byChange(since: number): Part[][] {
  const floor = timeIdFloor(since)
  const changed = builder
    .selectFrom('leads')
    .where(IS_CHANGED)
    .where(CHANGED_ON, '>=', dayOf(eb.cast<string>(eb.val(iso(since)), 'timestamptz')))
  const first = changed.select(eb.fn.min(CHANGED_ON).as('day'))
  const last = changed.select(eb.fn.max(CHANGED_ON).as('day'))
  const where = eb.and([
    IS_CHANGED,
    eb.between(CHANGED_ON, sql.ref<string>('day'), sql.ref<string>('day')),
    eb('updated_at', '>=', iso(since)),
    eb('id', '<', floor),
  ])
  const over = sql`generate_series(${first}, ${last}, interval '1 day')`.as('day')
  return [[{ where: eb('id', '>=', floor) }], [{ where, leads: CHANGED_ON, over }]]
}

/** Four digits are somewhere in so many leads that sorting them all is slow. Those whose phone ends so come first. */
function byEnding(digits: string): Part[][] {
  const ending = eb.fn<string>('right', ['phone', eb.lit(4)])
  return [
    [having(ending, digits, eb('phone', 'is not', null))],
    [{ where: eb(ending, 'is distinct from', digits).and('search', 'like', `%${digits}%`) }],
  ]
}

function byLabel(filters: LeadFilters, labels: readonly Label[]): Scan | undefined {
  for (const label of labels) {
    const value = filters[label]
    if (value !== undefined) return { stretches: [[having(label, value)]], replaces: label }
  }
  return undefined
}

/** One filter leads. PostgreSQL still turns to another's index where it knows that one to match few. */
export function scanFor(filters: LeadFilters, settings: SearchSettings, byHours?: Part[]): Scan {
  const { import_id } = filters
  const statuses = statusesOf(filters)
  const since = updatedFrom(filters, settings)
  const digits = /^\s*(\d{4})\s*$/.exec(filters.q ?? '')?.[1]
  if (digits) return { stretches: byEnding(digits), isRanked: true, replaces: 'q' }
  if (isPinpointed(filters) || filters.untaken) return { stretches: [[everything]] }
  if (import_id !== undefined) return { stretches: [[having('import_id', import_id)]], replaces: 'import_id' }
  if (since !== undefined) return { stretches: byChange(since), replaces: 'updated_from' }
  if (byHours) return { stretches: [byHours] }
  const narrow = byLabel(filters, NARROW_LABELS)
  if (narrow) return narrow
  if (statuses) return { stretches: [statuses.map((status) => having('status', status))], replaces: 'status' }
  return byLabel(filters, LABELS) ?? { stretches: [[everything]] }
}
