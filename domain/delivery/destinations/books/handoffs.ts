import { isDeepStrictEqual } from 'node:util'
import type { HandoffRow } from '#db/delivery-tables.js'
import { anyOf } from '#db/fragments.js'
import { builder, insertRows, updateRows } from '#db/rows.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'
import { Destinations, type LoadedDestination } from './destinations.js'

/** Within one kind of request, the lower goes first. */
export const URGENCY = { fresh: 1, backlog: 2 }
/** More than this at once is a backlog, and waits behind what comes singly. */
export const urgencyOf = (count: number): number => (count > 20 ? URGENCY.backlog : URGENCY.fresh)

const KEY = ['lead_id', 'destination_id'] as const

/** What a hand-off says while the destination has no copy of the lead. */
export const NO_COPY = {
  may_have_arrived: false,
  reference: null,
  phones: null,
  outdated: null,
  stop_why: null,
  stop: null,
} satisfies Partial<HandoffRow>

const BLANK: Omit<HandoffRow, (typeof KEY)[number]> = {
  ...NO_COPY,
  state: 'pending',
  reason: null,
  tries: 0,
  duplicate: false,
  listed: false,
  without_second: false,
  stop_since: null,
  moved: false,
  opt_out: null,
  import_id: null,
  next_kind: 'lead',
  urgency: URGENCY.fresh,
  next_attempt_at: null,
  failures: 0,
  open_until: null,
  review_at: null,
  queued_at: '',
  updated_at: '',
}
const CHANGEABLE = Object.keys(BLANK) as (keyof typeof BLANK)[]

/** Which destinations each lead was given to. */
export class Handoffs extends Book {
  readonly destinations = this.round.book(Destinations)
  private readonly byLead = new Map<string, HandoffRow[]>()
  private readonly inserted = new Set<HandoffRow>()
  private readonly updated = new Set<HandoffRow>()

  private readonly stored = this.lookup({
    query: (leadIds) =>
      builder
        .selectFrom('handoffs')
        .select([...KEY, ...CHANGEABLE])
        .where('lead_id', '=', anyOf(leadIds)),
    take: (handoff) => this.begin(handoff.lead_id).push(handoff),
  })

  ask(leadId: string): void {
    this.destinations.ask()
    this.stored.ask(leadId)
  }

  /** The lead's list, without a look-up. For a new lead, which can have no stored hand-offs. */
  begin(leadId: string): HandoffRow[] {
    if (!this.byLead.has(leadId)) this.byLead.set(leadId, [])
    return this.byLead.get(leadId) as HandoffRow[]
  }

  of(leadId: string): HandoffRow[] {
    if (!this.byLead.has(leadId)) this.stored.ensure([leadId])
    return this.begin(leadId)
  }

  find(leadId: string, destinationId: string): HandoffRow | undefined {
    return this.of(leadId).find(({ destination_id }) => destination_id === destinationId)
  }

  /** A deleted destination keeps its row, so there always is one. */
  destinationOf({ destination_id }: HandoffRow): LoadedDestination {
    return this.destinations.find(destination_id) as LoadedDestination
  }

  /** Queues the lead for the destination, reusing the hand-off if there has been one before. */
  enqueue(lead_id: string, destination: LoadedDestination, urgency: number): HandoffRow {
    const { time } = this.round
    const earlier = this.find(lead_id, destination.id)
    if (earlier?.state !== 'pending') this.destinations.adjustDailyCount(destination, 1, time)
    const queued = { urgency, next_attempt_at: time, queued_at: time, updated_at: time }
    if (earlier) {
      const afresh = {
        state: 'pending',
        reason: null,
        duplicate: false,
        listed: false,
        moved: false,
        review_at: null,
      } as const
      return this.change(earlier, { ...queued, ...afresh, ...(!earlier.may_have_arrived && NO_COPY) })
    }
    const handoff = { ...BLANK, ...queued, lead_id, destination_id: destination.id }
    this.of(lead_id).push(handoff)
    this.inserted.add(handoff)
    return handoff
  }

  /** Writes nothing if the hand-off already says so. */
  change(handoff: HandoffRow, changes: Partial<HandoffRow>): HandoffRow {
    const columns = Object.keys(changes) as (keyof HandoffRow)[]
    if (columns.every((column) => isDeepStrictEqual(handoff[column], changes[column]))) return handoff
    if (!this.inserted.has(handoff)) this.updated.add(handoff)
    Object.assign(handoff, changes).updated_at = this.round.time
    return handoff
  }

  /** Ends a hand-off that was not delivered. Unless the lead may have arrived, it stops counting towards the cap. */
  end(handoff: HandoffRow, state: 'refused' | 'failed' | 'cancelled', reason: string | null): void {
    if (!handoff.may_have_arrived)
      this.destinations.adjustDailyCount(this.destinationOf(handoff), -1, handoff.queued_at)
    this.change(handoff, { state, reason })
  }

  override writes(): Query[] {
    return [
      ...unlessEmpty([...this.inserted], (rows) => insertRows('handoffs', rows)),
      ...unlessEmpty([...this.updated], (rows) =>
        updateRows('handoffs', { key: KEY, columns: CHANGEABLE }, rows),
      ),
    ]
  }
}
