import { sql, type RawBuilder } from 'kysely'
import type { LeadRow, Tables } from '#db/tables.js'
import { timeId } from '#domain/base/ids.js'
import type { FieldNote } from '#domain/base/problem.js'
import { iso } from '#domain/base/time.js'
import { Counts, type Counted } from '#domain/leads/counts.js'
import { tracesIn, tracesOf, type Person } from '#domain/leads/traces.js'
import { reasons, type Refusal } from '../outcome.js'
import type { Submission } from '../prepare.js'
import type { Provisional, Remembered } from './retries.js'

const rowsOf = (table: string, rows: object[]) =>
  sql`select * from json_populate_recordset(null::${sql.id(table)}, ${JSON.stringify(rows)})`

type Refused = Person & { test: boolean; data: unknown; lead_id: string | null }
type RejectionRow = Omit<Tables['rejections'], 'errors' | 'data'> & { errors: FieldNote[]; data: unknown }

export function toRejection(refused: Refused, refusal: Refusal, now: number): RejectionRow {
  const { client_id, test, data, lead_id } = refused
  const match = refusal.outcome === 'duplicate' ? refusal.match : undefined
  const inData = refusal.outcome === 'invalid' ? tracesIn(data) : []
  return {
    id: timeId(now),
    client_id,
    test,
    reason: refusal.outcome,
    created_at: iso(now),
    errors: reasons(refusal, match?.client_id === client_id),
    data: inData ? data : null,
    lead_id,
    traces: tracesOf(refused).concat(lead_id ?? [], match?.lead_id ?? [], inData ?? []),
  }
}

/** Step 4 of the intake: all that a group of submissions leaves behind, written in one statement. */
export class Writes {
  private readonly leads: LeadRow[] = []
  private readonly rejections: object[] = []
  private readonly retracted: string[] = []
  private readonly answers = new Map<string, Remembered>()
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

  /** Returns the rejection's id, and where it is counted. */
  refuse(
    client_id: string,
    { fields, data, test, bareId }: Submission,
    refusal: Refusal,
  ): { id: string; counted: Counted } {
    const { phone, alt_phone, email, source, campaign } = fields
    const external_id = bareId ? null : fields.external_id
    const rejection = toRejection(
      { client_id, test, phone, alt_phone, email, external_id, data, lead_id: null },
      refusal,
      this.now,
    )
    const counted = { created_at: this.time, client_id, test, source, campaign }
    this.rejections.push(rejection)
    this.counts.add(counted, refusal.outcome)
    return { id: rejection.id, counted }
  }

  /** Takes a refusal back, because a retry of the same submission is about to be counted instead. */
  retract(id: string, { outcome, counted }: Provisional): void {
    this.retracted.push(id)
    this.counts.add(counted, outcome, -1)
  }

  remember(answer: Remembered): void {
    this.answers.set(`${answer.client_id} ${answer.key} ${answer.item}`, answer)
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
    if (this.retracted.length > 0)
      steps.push(sql`retracted as (delete from rejections where id = any(${this.retracted}))`)
    if (this.answers.size > 0) {
      // The conflict is with a provisional answer, or with one that has expired and not yet been pruned.
      steps.push(sql`
        remembered as (
          insert into idempotency_keys ${rowsOf('idempotency_keys', [...this.answers.values()])}
          on conflict (key, client_id, item) do update set fingerprint = excluded.fingerprint,
            outcome = excluded.outcome, subject_id = excluded.subject_id, created_at = excluded.created_at
        )`)
    }
    if (steps.length === 0) return undefined
    return sql`with ${sql.join(steps)} ${this.counts.statement()}`
  }
}
