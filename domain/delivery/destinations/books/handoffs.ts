import type { HandoffRow } from '#db/delivery-tables.js'
import { anyOf } from '#db/fragments.js'
import { builder, insertRows, updateRows } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import { HOUR } from '#domain/base/time.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Records } from '#domain/leads/books/records.js'
import { numbersOf } from '#domain/leads/contacts.js'
import { Book, unlessEmpty, type Follower, type Query } from '#domain/leads/writer/book.js'
import type { Round } from '#domain/leads/writer/round.js'
import { Destinations, type LoadedDestination } from './destinations.js'

export const URGENCY = { optOut: 0, posted: 1, backlog: 2 }

const KEY = ['lead_id', 'destination_id'] as const
const CHANGEABLE = [
  'state',
  'reference',
  'reason',
  'urgency',
  'tries',
  'may_have_arrived',
  'next_attempt_at',
  'review_at',
  'opt_out',
  'opt_out_phones',
  'queued_at',
  'updated_at',
] as const

export const isActive = ({ state }: HandoffRow): boolean => state === 'pending' || state === 'delivered'

export const isTimeToGiveUp = (
  { queued_at }: HandoffRow,
  { settings }: LoadedDestination,
  now: number,
): boolean => Date.parse(queued_at) + settings.give_up_hours * HOUR <= now

/** Which destinations each lead was given to. A new lead is routed in the commit that stores it, so exactly once. */
export class Handoffs extends Book implements Follower {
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
    take: (handoff) => this.listOf(handoff.lead_id).push(handoff),
  })

  ask(leadId: string): void {
    this.destinations.ask()
    this.stored.ask(leadId)
  }

  of(leadId: string): HandoffRow[] {
    if (!this.byLead.has(leadId)) this.stored.ensure([leadId])
    return this.listOf(leadId)
  }

  find(leadId: string, destinationId: string): HandoffRow | undefined {
    return this.of(leadId).find(({ destination_id }) => destination_id === destinationId)
  }

  expectNew(): void {
    this.destinations.ask()
  }

  loaded(lead: LeadRow): void {
    // `untaken` is null for a lead that was never routed, and such a lead has no hand-offs.
    if (lead.untaken !== null) this.ask(lead.id)
  }

  added(lead: LeadRow): void {
    const eligible = lead.test || lead.do_not_call ? [] : this.destinations.eligibleFor(lead)
    if (eligible.length === 0) return
    this.byLead.set(lead.id, [])
    lead.untaken = false
    for (const group of new Set(eligible.map(({ settings }) => settings.group))) {
      const destination = this.destinations.choose(
        eligible.filter(({ settings }) => settings.group === group),
      )
      if (destination) this.enqueue(lead, destination, lead.import_id ? URGENCY.backlog : URGENCY.posted)
      else lead.untaken = true
    }
    lead.with_dialler = this.isWithDialler(lead.id)
  }

  changed(old: LeadRow, lead: LeadRow): void {
    if (lead.untaken === null) return
    if (old.phone !== lead.phone || old.alt_phone !== lead.alt_phone) this.keepIfSent(old)
    if (lead.do_not_call && !old.do_not_call) {
      this.cancelAll(lead, 'The person opted out.')
      // Both the old and the new numbers are sent, because this same change may have replaced those that the dialler
      // has.
      for (const handoff of this.of(lead.id))
        this.enqueueOptOut(handoff, [...new Set([old, lead].flatMap(numbersOf))])
    }
    if (lead.status === 'returned' && old.status !== 'returned')
      this.cancelAll(lead, 'The lead was returned.')
  }

  removed(lead: LeadRow): void {
    if (lead.untaken === null) return
    this.keepIfSent(lead)
    for (const handoff of this.of(lead.id)) this.change(handoff, { reference: null, reason: null })
    this.cancelAll(lead, 'The lead was erased.')
  }

  /** Queues the lead for the destination, reusing the hand-off if there has been one before. */
  enqueue(lead: LeadRow, destination: LoadedDestination, urgency: number): HandoffRow {
    const { time } = this.round
    const earlier = this.find(lead.id, destination.id)
    if (earlier?.state !== 'pending') this.destinations.adjustDailyCount(destination, 1, time)
    const queued = {
      state: 'pending' as const,
      reason: null,
      urgency,
      next_attempt_at: time,
      review_at: null,
      opt_out: null,
      opt_out_phones: null,
      queued_at: time,
      updated_at: time,
    }
    if (earlier) return this.change(earlier, queued)
    const handoff = Object.assign(queued, {
      lead_id: lead.id,
      destination_id: destination.id,
      reference: null,
      tries: 0,
      may_have_arrived: false,
    })
    this.of(lead.id).push(handoff)
    this.inserted.add(handoff)
    return handoff
  }

  change(handoff: HandoffRow, changes: Partial<HandoffRow>): HandoffRow {
    if (!this.inserted.has(handoff)) this.updated.add(handoff)
    Object.assign(handoff, changes).updated_at = this.round.time
    return handoff
  }

  /** Ends a hand-off that was not delivered. Unless the lead may have arrived, it stops counting towards the cap. */
  end(handoff: HandoffRow, state: 'refused' | 'failed' | 'cancelled', reason: string | null): void {
    const destination = this.destinations.find(handoff.destination_id)
    if (destination && !handoff.may_have_arrived)
      this.destinations.adjustDailyCount(destination, -1, handoff.queued_at)
    this.change(handoff, { state, reason, next_attempt_at: null })
  }

  /**
   * Gives the lead to another destination of the same group, and returns whether there was one. Destinations that have
   * already been given the lead, or were created after it, are left out.
   */
  passOn(lead: LeadRow, from: LoadedDestination, urgency: number): boolean {
    const isNext = ({ id, settings, created_at }: LoadedDestination) =>
      settings.group === from.settings.group &&
      !this.find(lead.id, id) &&
      Date.parse(created_at) <= Date.parse(lead.created_at)
    const next = this.destinations.choose(this.destinations.eligibleFor(lead).filter(isNext))
    if (next) this.enqueue(lead, next, urgency)
    return next !== undefined
  }

  /** Updates the lead's `with_dialler` and `untaken` columns after a change to its hand-offs. */
  syncLead(lead: LeadRow, untaken = lead.untaken ?? false): void {
    const with_dialler = this.isWithDialler(lead.id)
    if (with_dialler !== lead.with_dialler || untaken !== lead.untaken)
      this.round.book(Leads).changeQuietly({ ...lead, with_dialler, untaken })
  }

  override writes(): Query[] {
    return [
      ...unlessEmpty([...this.inserted], (rows) => insertRows('handoffs', rows)),
      ...unlessEmpty([...this.updated], (rows) =>
        updateRows('handoffs', { key: KEY, columns: CHANGEABLE }, rows),
      ),
    ]
  }

  private listOf(leadId: string): HandoffRow[] {
    if (!this.byLead.has(leadId)) this.byLead.set(leadId, [])
    return this.byLead.get(leadId) as HandoffRow[]
  }

  private isWithDialler(leadId: string): boolean {
    return this.of(leadId).some(
      (handoff) => isActive(handoff) && this.destinations.find(handoff.destination_id)?.settings.dials,
    )
  }

  /** A dialler may call whatever it was sent, so the centre keeps its record of that. */
  private keepIfSent(lead: LeadRow): void {
    const isSent = this.of(lead.id).some(
      (handoff) => handoff.may_have_arrived && this.destinations.find(handoff.destination_id)?.settings.dials,
    )
    if (isSent) this.round.book(Records).keep(lead)
  }

  private cancelAll(lead: LeadRow, reason: string): void {
    for (const handoff of this.of(lead.id))
      if (handoff.state === 'pending') this.end(handoff, 'cancelled', reason)
    lead.with_dialler = this.isWithDialler(lead.id)
  }

  private enqueueOptOut(handoff: HandoffRow, opt_out_phones: string[]): void {
    const destination = this.destinations.find(handoff.destination_id)
    if (!handoff.may_have_arrived || !destination?.settings.opt_out || opt_out_phones.length === 0) return
    this.change(handoff, {
      opt_out: 'pending',
      opt_out_phones,
      urgency: URGENCY.optOut,
      next_attempt_at: this.round.time,
    })
  }
}

export function askLeadsAndHandoffs(round: Round, leadIds: string[]): [Leads, Handoffs] {
  const leads = round.book(Leads)
  const handoffs = round.book(Handoffs)
  for (const id of leadIds) {
    leads.ask(id)
    handoffs.ask(id)
  }
  return [leads, handoffs]
}
