import { sql } from 'kysely'
import type { Db } from '../../../db/connection.js'
import type { Client } from '../../access/snapshot.js'
import { timeIdFloor } from '../../ids.js'
import { DAY, iso } from '../../time.js'
import type { IntakeSettings } from './job.js'
import type { Candidate, Ledger, Marks, Usage } from './ledger.js'
import type { Outcome } from './outcome.js'
import { periodAt } from './periods.js'

export const IDEMPOTENCY_LIFE = DAY

/** One item of an answer that an idempotency key stands for. Erasure leaves it without an outcome. */
export interface Remembered {
  client_id: string
  key: string
  item: number
  fingerprint: string | null
  outcome: Outcome | null
}

export interface Facts {
  leads: (Marks & { id: string })[]
  listed: string[]
  usage: (Usage & { client_id: string })[]
  remembered: Remembered[]
}

export interface Question {
  candidates: Candidate[]
  owners?: Client[]
  keys?: { client_id: string; key: string }[]
}

const present = (values: (string | null)[]) => values.filter((value) => value !== null)

/** Everything stored that bears on the candidates, in one round trip. */
export async function lookUp(
  db: Db,
  question: Question,
  settings: IntakeSettings,
  now: number,
): Promise<Facts> {
  const { candidates, owners = [], keys = [] } = question
  const byContact = candidates.filter(
    (lead) => settings.DUPLICATE_WINDOW_DAYS > 0 || lead.external_id !== null,
  )
  const byId = candidates.filter((lead) => lead.external_id !== null && !lead.external_id_bare)
  const capped = new Set(
    owners.filter((c) => c.daily_cap !== null || c.monthly_cap !== null).map((c) => c.client_id),
  )
  const { day, monthStart } = periodAt(now, settings.TIMEZONE)
  const marks = sql.raw('id, client_id, test, phone, email, external_id, external_id_bare, file_row')

  const { rows } = await sql<Facts>`
    select
      (select coalesce(json_agg(l), '[]') from (
        select ${marks} from leads where phone = any(${present(byContact.map((lead) => lead.phone))})
        union all
        select ${marks} from leads where email = any(${present(byContact.map((lead) => lead.email))})
        union all
        select ${marks} from leads where file_row = any(${present(candidates.map((lead) => lead.file_row))})
        union all
        select ${marks} from leads
        join unnest(${byId.map((lead) => lead.client_id)}::text[], ${byId.map((lead) => lead.external_id)}::text[])
          as asked (client_id, external_id) using (client_id, external_id)
        where not external_id_bare
      ) l) as leads,
      (select coalesce(json_agg(phone), '[]') from do_not_call
        where phone = any(${present(candidates.flatMap((lead) => [lead.phone, lead.alt_phone]))})) as listed,
      (select coalesce(json_agg(u), '[]') from (
        select asked.client_id, coalesce(sum(accepted) filter (where day = ${day}), 0) as day,
          coalesce(sum(accepted), 0) as month
        from unnest(${[...capped]}::text[]) as asked (client_id)
        left join cap_usage on cap_usage.client_id = asked.client_id and day between ${monthStart} and ${day}
        group by asked.client_id
      ) u) as usage,
      (select coalesce(json_agg(k), '[]') from (
        select client_id, key, item, fingerprint, outcome from idempotency_keys
        join unnest(${keys.map((k) => k.client_id)}::text[], ${keys.map((k) => k.key)}::text[])
          as asked (client_id, key) using (client_id, key)
        where created_at > ${iso(now - IDEMPOTENCY_LIFE)}
      ) k) as remembered`.execute(db)
  return rows[0] as Facts
}

export function enterFacts(ledger: Ledger, facts: Facts, settings: IntakeSettings, now: number): Ledger {
  const windowStart = timeIdFloor(now - settings.DUPLICATE_WINDOW_DAYS * DAY)
  for (const lead of facts.leads) {
    ledger.enter(lead, { lead_id: lead.id, client_id: lead.client_id }, lead.id >= windowStart)
  }
  for (const phone of facts.listed) ledger.doNotCall.add(phone)
  // A dry run looks up many times over, and must keep what it has counted meanwhile.
  for (const usage of facts.usage)
    if (!ledger.usage.has(usage.client_id)) ledger.usage.set(usage.client_id, usage)
  return ledger
}
