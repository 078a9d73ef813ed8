import { randomUUID } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
import { anyOf } from '#db/fragments.js'
import { builder, insertColumns, insertRows, updateRows, type Row } from '#db/rows.js'
import type { EventType } from '#db/column-types.js'
import type { Changes, LeadRow } from '#db/tables.js'
import { reaches, type Actor } from '#domain/access/actor.js'
import type { Client } from '#domain/access/snapshot.js'
import { timeId } from '#domain/base/ids.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { shaped } from '#domain/base/shapes.js'
import { fromNow } from '#domain/base/time.js'
import { LEAD_COLUMNS, ROW_COLUMNS } from '../schema.js'
import { Book, unlessEmpty, type Query, type Removal } from '../writer/book.js'
import { Counts } from './counts.js'
import { scoreOf, Scores } from './scores.js'

export type LeadEvent = Omit<Row<'events'>, 'seq'>

const EVENT_COLUMNS = [
  'id',
  'type',
  'created_at',
  'lead_id',
  'client_id',
  'test',
  'status',
  'changed_fields',
  'actor',
  'changes',
] as const
const CHANGEABLE = ROW_COLUMNS.filter((column) => column !== 'id')

const storedLeads = builder.selectFrom('leads').select(ROW_COLUMNS)

// Half of a lead's columns are null. JSON leaves out what is undefined, and PostgreSQL then has less to read.
const withoutNulls = shaped<LeadRow>(ROW_COLUMNS, 'undefined')

export function changesBetween(old: LeadRow, lead: LeadRow): Changes {
  const changed = LEAD_COLUMNS.filter(
    (field) => lead[field] !== old[field] && !isDeepStrictEqual(lead[field], old[field]),
  )
  return Object.fromEntries(changed.map((field) => [field, { from: old[field], to: lead[field] }]))
}

/** The leads themselves. Every change also records its event, adjusts the counts and the scores, and is told to the followers. */
export class Leads extends Book {
  readonly events: LeadEvent[] = []

  private readonly rows = new Map<string, LeadRow>()
  private readonly added = new Set<string>()
  private readonly changed = new Set<string>()
  private readonly removed = new Set<string>()
  private readonly counts = this.round.book(Counts)
  private readonly scores = this.round.book(Scores)
  private readonly followers = this.round.followers.map((Class) => this.round.book(Class))

  private readonly byId = this.lookup({
    query: (ids) => storedLeads.where('id', '=', anyOf(ids)),
    take: (lead) => this.take(lead),
  })

  /** Asks for what adding a lead needs. */
  expectNew(): void {
    for (const follower of this.followers) follower.expectNew?.()
  }

  ask(id: string): void {
    if (!KEY_SHAPES.uuid.test(id)) return
    this.byId.ask(id.toLowerCase())
    for (const follower of this.followers) follower.expect?.(id.toLowerCase())
  }

  find(anyCase: string): LeadRow | undefined {
    const id = anyCase.toLowerCase()
    const lead = this.rows.get(id)
    if (!lead && !this.removed.has(id) && KEY_SHAPES.uuid.test(id)) this.byId.ensure([id])
    return lead
  }

  /** A lead that is out of the actor's reach gets the same 404 as one that does not exist. */
  get(id: string, actor: Actor): LeadRow {
    const lead = this.find(id)
    return found(lead && reaches(actor, lead.client_id) ? lead : undefined, 'lead')
  }

  /** Those of the leads that exist. */
  findAll(ids: string[]): LeadRow[] {
    this.byId.ensure(ids.filter((id) => !this.knows(id)))
    return ids.flatMap((id) => this.rows.get(id) ?? [])
  }

  /** Whether this round has loaded, added or removed the lead. */
  knows(id: string): boolean {
    return this.rows.has(id) || this.removed.has(id)
  }

  /** Nothing is stored about such a lead, and nothing can be loaded for it: a new round would give it a new id. */
  isAdded(id: string): boolean {
    return this.added.has(id)
  }

  /** Searches only the leads that this round has loaded or added. */
  inMemory(isMatch: (lead: LeadRow) => boolean): LeadRow[] {
    return [...this.rows.values()].filter(isMatch)
  }

  /** Adds a draft, and gives it its id and its times. */
  add(lead: LeadRow, owner: Client): void {
    const { now, time } = this.round
    lead.id = timeId(now)
    lead.created_at = lead.updated_at = time
    this.rows.set(lead.id, lead)
    this.added.add(lead.id)
    this.counts.add(lead, lead.status)
    this.scores.addOfLead(lead, { accepted: 1 })
    this.recordEvent('lead.created', time, lead, lead.created_by, null)
    for (const follower of this.followers) follower.added?.(lead, owner)
  }

  /** Stores the revised lead as the next version, and returns it. If no field differs, nothing changes. */
  change(old: LeadRow, revised: LeadRow, actor: Actor, changes = changesBetween(old, revised)): LeadRow {
    if (Object.keys(changes).length === 0) return old
    // The time is taken here, under the lock, so that later commits have later times.
    const lead: LeadRow = { ...revised, version: old.version + 1, updated_at: fromNow(0) }
    if (old.do_not_call && !lead.do_not_call) lead.flag_cleared = true
    const { source, campaign, external_id } = old
    if (changes.source ?? changes.campaign ?? changes.external_id)
      lead.as_received ??= { source, campaign, external_id }
    this.changeQuietly(lead)
    this.counts.add(old, old.status, -1).add(lead, lead.status)
    this.recordEvent('lead.updated', lead.updated_at, lead, actor.id, changes)
    for (const follower of this.followers) follower.changed?.(old, lead, changes)
    return lead
  }

  flag(lead: LeadRow, actor: Actor): LeadRow {
    return this.change(lead, { ...lead, do_not_call: true }, actor)
  }

  /** Stores columns that are derived from the lead's fields, or are internal. That makes no new version and no event. */
  changeQuietly(lead: LeadRow): LeadRow {
    const old = this.rows.get(lead.id) as LeadRow
    if (old.work !== lead.work || old.status !== lead.status) {
      this.scores.addOfLead(old, scoreOf(old), -1)
      this.scores.addOfLead(lead, scoreOf(lead))
    }
    this.rows.set(lead.id, lead)
    if (!this.added.has(lead.id)) this.changed.add(lead.id)
    return lead
  }

  /** Quietly stores a lead that has been put back in the queue or taken out of it, and tells the followers. */
  requeue(lead: LeadRow): void {
    this.changeQuietly(lead)
    for (const follower of this.followers) follower.requeued?.(lead)
  }

  remove(lead: LeadRow, actor: Actor, how: Removal): void {
    this.rows.delete(lead.id)
    this.removed.add(lead.id)
    this.counts.add(lead, lead.status, -1)
    if (how === 'undone') this.scores.addOfLead(lead, scoreOf(lead), -1)
    else this.counts.add(lead, how)
    this.recordEvent('lead.deleted', fromNow(0), lead, actor.id, null)
    for (const follower of this.followers) follower.removed?.(lead, how)
  }

  override writes(): Query[] {
    const remaining = (ids: Set<string>) =>
      [...ids].flatMap((id) => this.rows.get(id) ?? []).map(withoutNulls)
    return [
      ...unlessEmpty(remaining(this.added), (rows) => insertRows('leads', rows)),
      ...unlessEmpty(remaining(this.changed), (rows) =>
        updateRows('leads', { key: ['id'], columns: CHANGEABLE }, rows),
      ),
      ...unlessEmpty([...this.removed], (ids) => builder.deleteFrom('leads').where('id', '=', anyOf(ids))),
      ...unlessEmpty(this.events, (rows) => insertColumns('events', EVENT_COLUMNS, rows)),
    ]
  }

  private take(lead: LeadRow): void {
    this.rows.set(lead.id, lead)
    for (const follower of this.followers) follower.loaded?.(lead)
  }

  recordEvent(
    type: EventType,
    created_at: string,
    lead: Pick<LeadRow, 'id' | 'client_id' | 'test' | 'status'>,
    actor: string,
    changes: Changes | null,
  ): void {
    const { id: lead_id, client_id, test, status } = lead
    const changed_fields = changes ? Object.keys(changes) : []
    this.events.push({
      id: randomUUID(),
      type,
      created_at,
      lead_id,
      client_id,
      test,
      status,
      changed_fields,
      actor,
      changes,
    })
  }
}
