import { sql, type RawBuilder } from 'kysely'
import type { LeadRow } from '../../../../db/tables.js'
import { timeId } from '../../../ids.js'
import { iso } from '../../../time.js'
import { Counts } from '../../counts.js'
import { tracesIn, tracesOf } from '../../traces.js'
import { reasons, type Refusal } from '../outcome.js'
import type { Submission } from '../prepare.js'
import type { Remembered } from './look-up.js'

const rowsOf = (table: string, rows: object[]) =>
  sql`select * from json_populate_recordset(null::${sql.id(table)}, ${JSON.stringify(rows)})`

/** Step 4 of the intake: all that a group of submissions leaves behind, written in one statement. */
export class Writes {
  private readonly leads: LeadRow[] = []
  private readonly rejections: object[] = []
  private readonly answers: object[] = []
  private readonly counts = new Counts()
  private readonly time: string

  constructor(
    private readonly now: number,
    private readonly day: string,
  ) {
    this.time = iso(now)
  }

  accept(lead: LeadRow): void {
    this.leads.push(lead)
    this.counts.add(lead, 'new')
  }

  /** Returns the rejection's id. */
  refuse(client_id: string, { fields, data, test, bareId }: Submission, refusal: Refusal): string {
    const match = refusal.outcome === 'duplicate' ? refusal.match : undefined
    const { phone, alt_phone, email, source, campaign } = fields
    const traces = tracesOf({
      client_id,
      phone,
      alt_phone,
      email,
      external_id: bareId ? null : fields.external_id,
    })
    const rejection = {
      id: timeId(this.now),
      client_id,
      test,
      reason: refusal.outcome,
      created_at: this.time,
      errors: reasons(refusal, match?.client_id === client_id),
      data,
      traces: traces.concat(match?.lead_id ?? [], refusal.outcome === 'invalid' ? tracesIn(data) : []),
    }
    this.rejections.push(rejection)
    this.counts.add({ created_at: this.time, client_id, test, source, campaign }, refusal.outcome)
    return rejection.id
  }

  remember(answer: Remembered, subject_id: string): void {
    this.answers.push({ subject_id, created_at: this.time, ...answer })
  }

  /** Nothing, if every job was a retry that has its answer already. */
  statement(): RawBuilder<unknown> | undefined {
    const steps = []
    if (this.leads.length > 0) {
      steps.push(sql`
        stored as (
          insert into leads ${rowsOf('leads', this.leads)} returning id, client_id, test, created_at, created_by
        ),
        announced as (
          insert into events (id, type, created_at, lead_id, client_id, test, status, changed_fields, actor)
          select gen_random_uuid(), 'lead.created', created_at, id, client_id, test, 'new', '{}', created_by
          from stored
        ),
        charged as (
          insert into cap_usage select client_id, ${this.day}, count(*) from stored where not test group by client_id
          on conflict (client_id, day) do update set accepted = cap_usage.accepted + excluded.accepted
        )`)
    }
    if (this.rejections.length > 0) {
      steps.push(sql`refused as (insert into rejections ${rowsOf('rejections', this.rejections)})`)
    }
    if (steps.length === 0) return undefined
    if (this.answers.length > 0) {
      // The conflict is with a key that has expired and not yet been pruned.
      steps.push(sql`
        remembered as (
          insert into idempotency_keys ${rowsOf('idempotency_keys', this.answers)}
          on conflict (key, client_id, item) do update set fingerprint = excluded.fingerprint,
            outcome = excluded.outcome, subject_id = excluded.subject_id, created_at = excluded.created_at
        )`)
    }
    return sql`with ${sql.join(steps)} ${this.counts.statement()}`
  }
}
