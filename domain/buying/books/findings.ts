import type { FindingRow } from '#db/buying-tables.js'
import { anyOf } from '#db/fragments.js'
import { builder, upsertRows } from '#db/rows.js'
import type { Changes, LeadRow } from '#db/tables.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Book, unlessEmpty, type Follower, type Query } from '#domain/leads/writer/book.js'
import { RETRY_FOR, waitAfter } from '#domain/outbound/retries.js'
import { isFor, subjectOf, type Answer } from '../checks/questions.js'
import { Catalogue, type LoadedCheck } from './catalogue.js'

const KEY = ['lead_id', 'check_id', 'phone'] as const
const COLUMNS = ['state', 'reason', 'kept', 'at', 'due_since', 'tries', 'retry_at', 'withheld_until'] as const

export const NOT_DUE = { due_since: null, retry_at: null, withheld_until: null }

/** What a call changes. It is no reason for a check, so a call need not load them. */
const OF_CALLS = ['status', 'status_reason', 'notes']

/** What the checks have found of each lead, and which are still to be asked. It keeps `leads.check_state` true to that. */
export class Findings extends Book implements Follower {
  private readonly byLead = new Map<string, FindingRow[]>()
  private readonly unwritten = new Set<FindingRow>()
  private readonly brought = new Map<LeadRow, [LoadedCheck, Answer | undefined][]>()

  private readonly stored = this.lookup({
    query: (ids) =>
      builder
        .selectFrom('findings')
        .select([...KEY, ...COLUMNS])
        .where('lead_id', '=', anyOf(ids)),
    take: (row) => this.begin(row.lead_id).push(row),
  })

  ask(leadId: string): this {
    this.stored.ask(leadId)
    this.round.book(Leads).ask(leadId)
    this.round.book(Catalogue).ask()
    return this
  }

  /** Its findings under every phone that it has had. */
  of(leadId: string): FindingRow[] {
    if (!this.byLead.has(leadId)) this.stored.ensure([leadId])
    return this.begin(leadId)
  }

  /** Those under the phone that it has now. */
  currentOf({ id, phone }: LeadRow): FindingRow[] {
    return this.of(id).filter((row) => row.phone === (phone ?? ''))
  }

  /** The lead's consent, without a certificate that has failed. One that the centre has relied on stays, for its record. */
  proofOf(lead: LeadRow): LeadRow['consent'] {
    const { consent, check_state } = lead
    if (!consent || check_state !== 'failed') return consent
    const { checks } = this.round.book(Catalogue).current
    const rows = this.of(lead.id).filter(({ check_id }) =>
      checks.some(({ id, preset }) => preset && id === check_id),
    )
    const isReliedOn =
      !!lead.work?.attempts ||
      rows.some(
        ({ state, kept }) => state === 'passed' || kept.phone_match === true || kept.email_match === true,
      )
    return rows.some(({ state }) => state === 'failed') && !isReliedOn
      ? { ...consent, certificate_url: null }
      : consent
  }

  /** Call it before a new lead is added, with its checks and the answers that they gave. */
  bring(lead: LeadRow, answers: [LoadedCheck, Answer | undefined][]): void {
    this.brought.set(lead, answers)
  }

  added(lead: LeadRow): void {
    const answers = this.brought.get(lead)
    if (!answers) return
    this.begin(lead.id)
    for (const [check, answer] of answers) {
      const row = this.makeDue(lead, check)
      if (answer) this.record(row, answer)
    }
    lead.check_state = this.stateOf(lead)
  }

  changed(old: LeadRow, lead: LeadRow, changes: Changes): void {
    const isOnlyWorked = Object.keys(changes).every((field) => OF_CALLS.includes(field))
    if (lead.test || isOnlyWorked || (lead.do_not_call && old.phone === lead.phone)) return
    const checks = this.round.book(Catalogue).current.checks.filter((check) => isFor(check, lead))
    const due = checks.filter(
      (check) => !isFor(check, old) || subjectOf(check, old) !== subjectOf(check, lead),
    )
    if (due.length === 0 && !(old.check_state && old.phone !== lead.phone)) return
    const failed = this.currentOf(old).filter(({ state }) => state === 'failed')
    for (const check of due) this.makeDue(lead, check)
    // A failure stands until the check has passed, so that a change during an outage is no way around it.
    for (const { check_id, reason } of failed)
      this.change(this.rowFor(lead, check_id), { state: 'failed', reason })
    lead.check_state = this.stateOf(lead)
  }

  /** Has the check's service asked about the lead as soon as it can be. */
  makeDue(lead: LeadRow, { id, wait_minutes }: LoadedCheck): FindingRow {
    const { now, time } = this.round
    const row = this.rowFor(lead, id)
    const withheld_until = wait_minutes > 0 ? iso(now + wait_minutes * MINUTE) : null
    if (row.state === 'passed') this.change(row, { state: 'error', reason: 'It is to be asked again.' })
    return this.change(row, { due_since: time, tries: 0, retry_at: time, withheld_until })
  }

  /** After an error, the finding keeps what it had, and stays due for some days. */
  record(row: FindingRow, { state, reason, kept, cause }: Answer): void {
    const { now, time } = this.round
    if (state !== 'error')
      return void this.change(row, {
        state,
        reason,
        kept: Object.keys(kept).length > 0 ? kept : row.kept,
        at: time,
        ...NOT_DUE,
      })
    const tries = row.tries + 1
    // An outage costs nothing, and its end should not be missed. A reply that made no sense may have been paid for.
    const wait = Math.min(waitAfter(tries), cause === 'outage' || cause === 'account' ? MINUTE : Infinity)
    const isOver = now > Date.parse(row.due_since ?? time) + RETRY_FOR && !row.withheld_until
    if (row.state === 'error') this.change(row, { reason, at: time })
    this.change(row, isOver ? NOT_DUE : { tries, retry_at: iso(now + wait) })
  }

  change(row: FindingRow, changes: Partial<FindingRow>): FindingRow {
    this.unwritten.add(row)
    return Object.assign(row, changes)
  }

  /** Call it after a change to a stored lead's findings, so that the queue and the destinations follow. */
  settle(leadId: string): void {
    const leads = this.round.book(Leads)
    const lead = leads.find(leadId)
    if (lead && lead.check_state !== this.stateOf(lead))
      leads.requeue({ ...lead, check_state: this.stateOf(lead) })
  }

  override writes(): Query[] {
    return unlessEmpty([...this.unwritten], (rows) =>
      upsertRows('findings', { key: KEY, columns: COLUMNS }, rows),
    )
  }

  private stateOf(lead: LeadRow): LeadRow['check_state'] {
    const rows = this.currentOf(lead)
    if (rows.some(({ state }) => state === 'failed')) return 'failed'
    return rows.some(({ withheld_until }) => withheld_until) ? 'waiting' : null
  }

  private rowFor(lead: LeadRow, check_id: string): FindingRow {
    const stored = this.currentOf(lead).find((row) => row.check_id === check_id)
    if (stored) return stored
    const blank = {
      state: 'error',
      reason: 'It is still to be asked.',
      kept: {},
      at: this.round.time,
      tries: 0,
    } as const
    const row: FindingRow = { lead_id: lead.id, check_id, phone: lead.phone ?? '', ...blank, ...NOT_DUE }
    this.of(lead.id).push(row)
    return row
  }

  private begin(leadId: string): FindingRow[] {
    if (!this.byLead.has(leadId)) this.byLead.set(leadId, [])
    return this.byLead.get(leadId) as FindingRow[]
  }
}
