import { isDeepStrictEqual } from 'node:util'
import { sql } from 'kysely'
import type { Changes, EventType, LeadRow } from '#db/tables.js'
import { reaches, type Actor } from '#domain/access/actor.js'
import type { Client } from '#domain/access/snapshot.js'
import { timeId } from '#domain/base/ids.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { shaped } from '#domain/base/shapes.js'
import { fromNow, iso } from '#domain/base/time.js'
import { LEAD_COLUMNS, ROW_COLUMNS } from '../schema.js'
import {
  rowsOf,
  unlessEmpty,
  type Book,
  type Follower,
  type Question,
  type Removal,
  type Round,
  type Statement,
} from '../writer/round.js'
import { Counts } from './counts.js'

export interface LeadEvent {
  type: EventType
  created_at: string
  lead_id: string
  client_id: string
  test: boolean
  status: string
  changed_fields: string[]
  actor: string
  changes: Changes | null
}

const WRITTEN = ROW_COLUMNS.filter((column) => column !== 'id')
const ASSIGNMENTS = sql.raw(WRITTEN.map((column) => `${column} = changed.${column}`).join())
const EVENT_COLUMNS = sql.raw(
  'type, created_at, lead_id, client_id, test, status, changed_fields, actor, changes',
)

// Half of a lead's columns are null. JSON leaves out what is undefined, and PostgreSQL then has less to read.
const withoutNulls = shaped<LeadRow>(ROW_COLUMNS, 'undefined')

export function changesBetween(old: LeadRow, lead: LeadRow): Changes {
  const changed = LEAD_COLUMNS.filter(
    (field) => lead[field] !== old[field] && !isDeepStrictEqual(lead[field], old[field]),
  )
  return Object.fromEntries(changed.map((field) => [field, { from: old[field], to: lead[field] }]))
}

/** The leads themselves. Every change brings its event, its counts and the followers' parts with it. */
export class Leads implements Book {
  readonly events: LeadEvent[] = []

  private readonly rows = new Map<string, LeadRow>()
  private readonly added = new Set<string>()
  private readonly changed = new Set<string>()
  private readonly removed: string[] = []
  private readonly asked = { ids: [] as string[], phones: [] as string[] }
  private readonly counts: Counts
  private readonly followers: Follower[]

  constructor(private readonly round: Round) {
    this.counts = round.book(Counts)
    this.followers = round.followers.map((kind) => round.book(kind))
  }

  expectNew(): void {
    for (const follower of this.followers) follower.expect?.()
  }

  ask(id: string): void {
    if (KEY_SHAPES.uuid.test(id)) this.asked.ids.push(id)
  }

  askByPhone(phones: string[]): void {
    this.asked.phones.push(...phones)
  }

  find(id: string): LeadRow | undefined {
    return this.rows.get(id.toLowerCase())
  }

  /** A lead out of reach is as absent as one that never was. */
  get(id: string, actor: Actor): LeadRow {
    const lead = this.find(id)
    return found(lead && reaches(actor, lead.client_id) ? lead : undefined, 'lead')
  }

  withPhoneIn(phones: ReadonlySet<string | null>): LeadRow[] {
    return [...this.rows.values()].filter((lead) => phones.has(lead.phone) || phones.has(lead.alt_phone))
  }

  /** Gives the draft its id and its times. */
  add(lead: LeadRow, owner: Client): void {
    const { now, time } = this.round
    Object.assign(lead, { id: timeId(now), created_at: time, updated_at: time })
    this.rows.set(lead.id, lead)
    this.added.add(lead.id)
    this.counts.add(lead, lead.status)
    this.announce('lead.created', time, lead, lead.created_by, null)
    for (const follower of this.followers) follower.added?.(lead, owner)
  }

  /** Returns the lead as it is now: the next version, unless no field differs. */
  change(old: LeadRow, revised: LeadRow, actor: Actor, changes = changesBetween(old, revised)): LeadRow {
    if (Object.keys(changes).length === 0) return old
    // The time is taken here, under the lock, so that it runs in the order of the commits.
    const lead = { ...revised, version: old.version + 1, updated_at: fromNow(0) }
    if (old.do_not_call && !lead.do_not_call) lead.flag_cleared = true
    this.correct(lead)
    this.counts.add(old, old.status, -1).add(lead, lead.status)
    this.announce('lead.updated', lead.updated_at, lead, actor.id, changes)
    for (const follower of this.followers) follower.changed?.(old, lead)
    return lead
  }

  flag(lead: LeadRow, actor: Actor): LeadRow {
    return this.change(lead, { ...lead, do_not_call: true }, actor)
  }

  /** For what is derived from a lead's fields, or is the centre's own. The lead itself is as it was, so it has no new version and no event. */
  correct(lead: LeadRow): LeadRow {
    this.rows.set(lead.id, lead)
    if (!this.added.has(lead.id)) this.changed.add(lead.id)
    return lead
  }

  remove(lead: LeadRow, actor: Actor, how: Removal): void {
    this.rows.delete(lead.id)
    this.removed.push(lead.id)
    this.counts.add(lead, lead.status, -1)
    if (how !== 'undone') this.counts.add(lead, how)
    this.announce('lead.deleted', fromNow(0), lead, actor.id, null)
    for (const follower of this.followers) follower.removed?.(lead, how)
  }

  questions(): Question[] {
    const { ids, phones } = this.asked
    const take = (lead: LeadRow) => {
      // JSON has PostgreSQL's spelling of a time, in whatever zone the connection has.
      lead.created_at = iso(Date.parse(lead.created_at))
      lead.updated_at = iso(Date.parse(lead.updated_at))
      this.rows.set(lead.id, lead)
    }
    return [
      ...unlessEmpty(ids, () => sql`id = any(${ids})`),
      ...unlessEmpty(phones, () => sql`phone = any(${phones}) or alt_phone = any(${phones})`),
    ].map((condition) => ({ rows: sql`select * from leads where ${condition}`, take }))
  }

  writes(): Statement[] {
    const remaining = (ids: Set<string>) =>
      [...ids].flatMap((id) => this.rows.get(id) ?? []).map(withoutNulls)
    const added = remaining(this.added)
    const changed = remaining(this.changed)
    const { removed, events } = this
    return [
      ...unlessEmpty(added, () => sql`insert into leads select * from ${rowsOf('leads', added)}`),
      ...unlessEmpty(
        changed,
        () =>
          sql`update leads set ${ASSIGNMENTS} from ${rowsOf('leads', changed)} changed where leads.id = changed.id`,
      ),
      ...unlessEmpty(removed, () => sql`delete from leads where id = any(${removed})`),
      ...unlessEmpty(
        events,
        () =>
          sql`insert into events (id, ${EVENT_COLUMNS}) select gen_random_uuid(), ${EVENT_COLUMNS} from ${rowsOf('events', events)}`,
      ),
    ]
  }

  private announce(
    type: EventType,
    created_at: string,
    lead: LeadRow,
    actor: string,
    changes: Changes | null,
  ): void {
    const { id: lead_id, client_id, test, status } = lead
    const changed_fields = changes ? Object.keys(changes) : []
    this.events.push({ type, created_at, lead_id, client_id, test, status, changed_fields, actor, changes })
  }
}
