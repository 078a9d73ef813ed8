import { anyOf } from '#db/fragments.js'
import { builder, insertRows, type Row } from '#db/rows.js'
import type { LeadRow, WaitingOptOut } from '#db/tables.js'
import { timeId } from '#domain/base/ids.js'
import { note } from '#domain/base/problem.js'
import { byLabel, groupKey, type Labels } from '#domain/leads/dimensions.js'
import { tracesIn, tracesOf, type Person } from '#domain/leads/traces.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'
import { reasons, type Refusal } from '../outcome.js'

const MAX_SEARCH = 1000

export const OPT_OUT_ALONE = [note('lead', 'do_not_call', 'was opted out by its partner')]

interface Refused extends Person, Partial<Labels> {
  test: boolean
  data: unknown
  /** Set when what was refused is a change to this lead. */
  lead_id: string | null
  opt_out?: WaitingOptOut | null
  search?: string
}

const numbersIn = (optOut?: WaitingOptOut | null) => (optOut && tracesIn(optOut.phones)) ?? []

/** What was refused, kept for its sender and the operator to see. */
export class Rejections extends Book {
  private readonly added = new Map<string, Row<'rejections'>>()
  private readonly removed: string[] = []

  /** Returns the rejection's id. */
  add(refused: Refused, refusal: Refusal): string {
    const { client_id, test, data, lead_id, opt_out = null, search } = refused
    const match = refusal.outcome === 'duplicate' ? refusal.match : undefined
    const inData = refusal.outcome === 'invalid' ? tracesIn(data) : []
    const id = timeId(this.round.now)
    this.added.set(id, {
      id,
      client_id,
      test,
      reason: refusal.outcome,
      created_at: this.round.time,
      errors: reasons(refusal, match?.client_id === client_id),
      data: inData ? data : null,
      lead_id,
      opt_out,
      ...byLabel((label) => groupKey(refused[label]) || null),
      search: (inData && search?.slice(0, MAX_SEARCH).toWellFormed()) ?? null,
      traces: tracesOf(refused).concat(lead_id ?? [], match?.lead_id ?? [], inData ?? [], numbersIn(opt_out)),
    })
    return id
  }

  /** For a stored lead's opt-out that the centre is to be shown. */
  addOptOut(lead: LeadRow, opt_out: WaitingOptOut): void {
    const { client_id, test, first_name, last_name, phone, alt_phone, email } = lead
    const id = timeId(this.round.now)
    const data = { first_name, last_name, phone, alt_phone, email }
    this.added.set(id, {
      id,
      client_id,
      test,
      reason: 'duplicate',
      created_at: this.round.time,
      errors: OPT_OUT_ALONE,
      data,
      lead_id: null,
      ...byLabel(() => null),
      search: null,
      opt_out: { ...opt_out, alone: true },
      traces: tracesOf({ client_id, ...data }).concat(opt_out.lead_ids, numbersIn(opt_out)),
    })
  }

  remove(id: string): void {
    if (!this.added.delete(id)) this.removed.push(id)
  }

  override writes(): Query[] {
    return [
      ...unlessEmpty([...this.added.values()], (rows) => insertRows('rejections', rows)),
      ...unlessEmpty(this.removed, (ids) => builder.deleteFrom('rejections').where('id', '=', anyOf(ids))),
    ]
  }
}
