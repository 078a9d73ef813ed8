// How to read the leads that a search matches in the order of their ids, at a cost that does not grow with the table.
// Left to itself, PostgreSQL walks the primary key whenever it expects many matches. If they are all old, or there are
// none after all, that is the whole table. So the search is cut into parts, each one stretch of one index.
import { sql, type Expression, type SqlBool } from 'kysely'
import { timeIdFloor } from '#domain/base/ids.js'
import { iso } from '#domain/base/time.js'
import { isPinpointed, statusesOf, updatedFrom, type LeadFilters, type SearchSettings } from './filters.js'

export interface Part {
  where: Expression<SqlBool>
  /** The first column of the index that has this part in order. */
  leads?: Expression<unknown>
  /** A table for each of whose rows there is such a part. */
  over?: Expression<unknown>
}

export interface Scan {
  /** Newest first. Every id of one stretch is above those of the next, and the parts of a stretch interleave. */
  stretches: Part[][]
  /** The stretches are not in the order of their ids: each is a better kind of match than the next. */
  isRanked?: true
  /** The filter that the parts stand for. */
  replaces?: keyof LeadFilters
}

const everything: Part = { where: sql`true` }

/** As a range and not an equality, the column stays in the ORDER BY, which then only its index can give. */
function having(column: string, value: unknown, also: Expression<SqlBool> = everything.where): Part {
  return { where: sql`${sql.raw(column)} between ${value} and ${value} and ${also}`, leads: sql.raw(column) }
}

/** The leads that came since, and then the older ones that were changed since, which have an index of their own. */
function byChange(since: number): Part[][] {
  const floor = timeIdFloor(since)
  const changed = sql`select id from leads where version > 1 and updated_at >= ${iso(since)} and id < ${floor}`
  return [[{ where: sql`id >= ${floor}` }], [{ where: sql`id = any(array(${changed}))` }]]
}

/** Four digits are somewhere in so many leads that sorting them all is slow. Those whose phone ends so come first. */
function byEnding(digits: string): Part[][] {
  const ending = 'right(phone, 4)'
  return [
    [having(ending, digits, sql`phone is not null`)],
    [{ where: sql`${sql.raw(ending)} is distinct from ${digits} and search like ${`%${digits}%`}` }],
  ]
}

/** One filter leads. PostgreSQL still turns to another's index where it knows that one to match few. */
export function scanFor(filters: LeadFilters, settings: SearchSettings, byHours?: Part[]): Scan {
  const { campaign, source, import_id } = filters
  const statuses = statusesOf(filters)
  const since = updatedFrom(filters, settings)
  const digits = /^\s*(\d{4})\s*$/.exec(filters.q ?? '')?.[1]
  if (digits) return { stretches: byEnding(digits), isRanked: true, replaces: 'q' }
  if (isPinpointed(filters) || filters.untaken) return { stretches: [[everything]] }
  if (import_id !== undefined) return { stretches: [[having('import_id', import_id)]], replaces: 'import_id' }
  if (since !== undefined) return { stretches: byChange(since), replaces: 'updated_from' }
  if (byHours) return { stretches: [byHours] }
  if (campaign !== undefined) return { stretches: [[having('campaign', campaign)]], replaces: 'campaign' }
  if (statuses) return { stretches: [statuses.map((status) => having('status', status))], replaces: 'status' }
  if (source !== undefined) return { stretches: [[having('source', source)]], replaces: 'source' }
  return { stretches: [[everything]] }
}
