import { sql, type RawBuilder } from 'kysely'
import type { Client } from '#domain/access/snapshot.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { periodAt } from '#domain/base/periods.js'
import { DAY, iso } from '#domain/base/time.js'
import type { IntakeSettings } from '../job.js'
import type { Candidate, Ledger, Marks, Usage } from './ledger.js'
import type { Remembered } from './retries.js'

export const IDEMPOTENCY_LIFE = DAY

/** Something stored that bears on a decision. */
export type Fact =
  | { kind: 'lead'; value: Marks & { id: string } }
  | { kind: 'listed'; value: { phone: string } }
  | { kind: 'usage'; value: Usage & { client_id: string } }
  | { kind: 'remembered'; value: Remembered }

export interface Question {
  candidates: Candidate[]
  owners?: Client[]
  keys?: { client_id: string; key: string }[]
}

const MARKS = sql.raw(
  'select id, client_id, test, phone, email, external_id, external_id_bare, file_row from leads',
)

const present = (values: (string | null)[]) => values.filter((value) => value !== null)
const pairs = <T>(rows: T[], ...names: [keyof T & string, keyof T & string]) =>
  sql`unnest(${rows.map((row) => row[names[0]])}::text[], ${rows.map((row) => row[names[1]])}::text[])
    as asked (${sql.raw(names.join())}) using (${sql.raw(names.join())})`

/** One statement for all the facts. It leaves out the parts that it has no use for, which would cost planning. */
export function lookUp(
  { candidates, owners = [], keys = [] }: Question,
  settings: IntakeSettings,
  now: number,
): RawBuilder<Fact> {
  const byContact = candidates.filter(
    (lead) => settings.DUPLICATE_WINDOW_DAYS > 0 || lead.external_id !== null,
  )
  const byId = candidates.filter((lead) => lead.external_id !== null && !lead.external_id_bare)
  const capped = new Set(
    owners.filter((owner) => (owner.daily_cap ?? owner.monthly_cap) !== null).map((owner) => owner.client_id),
  )
  const { day, monthStart } = periodAt(now, settings.TIMEZONE)

  const parts: RawBuilder<unknown>[] = []
  const ask = (kind: Fact['kind'], rows: RawBuilder<unknown>) =>
    parts.push(sql`select ${sql.lit(kind)} as kind, to_json(found) as value from (${rows}) found`)

  ask(
    'listed',
    sql`select phone from do_not_call where phone = any(${present(candidates.flatMap((lead) => [lead.phone, lead.alt_phone]))})`,
  )
  const matches = (['phone', 'email', 'file_row'] as const).flatMap((column) => {
    const values = present((column === 'file_row' ? candidates : byContact).map((lead) => lead[column]))
    return values.length > 0 ? sql`${sql.raw(column)} = any(${values})` : []
  })
  if (matches.length > 0) ask('lead', sql`${MARKS} where ${sql.join(matches, sql` or `)}`)
  if (byId.length > 0)
    ask('lead', sql`${MARKS} join ${pairs(byId, 'client_id', 'external_id')} where not external_id_bare`)
  if (capped.size > 0) {
    ask(
      'usage',
      sql`select client_id, coalesce(sum(accepted) filter (where day = ${day}), 0) as day, sum(accepted) as month
        from cap_usage where client_id = any(${[...capped]}) and day >= ${monthStart} group by client_id`,
    )
  }
  if (keys.length > 0) {
    ask(
      'remembered',
      sql`select client_id, key, item, fingerprint, outcome, subject_id, created_at
        from idempotency_keys join ${pairs(keys, 'client_id', 'key')}
        where created_at > ${iso(now - IDEMPOTENCY_LIFE)}`,
    )
  }
  return sql<Fact>`${sql.join(parts, sql` union all `)}`
}

export function enterFacts(ledger: Ledger, facts: Fact[], settings: IntakeSettings, now: number): Ledger {
  const windowStart = timeIdFloor(now - settings.DUPLICATE_WINDOW_DAYS * DAY)
  for (const { kind, value } of facts) {
    if (kind === 'lead')
      ledger.enter(value, { lead_id: value.id, client_id: value.client_id }, value.id >= windowStart)
    if (kind === 'listed') ledger.doNotCall.add(value.phone)
    // A dry run looks up many times over, and must keep what it has counted meanwhile.
    if (kind === 'usage' && !ledger.usage.has(value.client_id)) ledger.usage.set(value.client_id, value)
  }
  return ledger
}
