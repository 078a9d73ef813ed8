import { isDeepStrictEqual } from 'node:util'
import type { HandoffRow, StopReason } from '#db/delivery-tables.js'
import type { LeadRow } from '#db/tables.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { mayChangeBar } from '#domain/calling/books/barred.js'
import { Holds } from '#domain/leads/books/holds.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Records } from '#domain/leads/books/records.js'
import { numbersOf, union } from '#domain/leads/contacts.js'
import { Book, type Follower, type Removal } from '#domain/leads/writer/book.js'
import { OptOuts, type Someone } from '#domain/opt-outs/books/opt-outs.js'
import { changedDetails, hasBarredSecond, nextKindOf, whyNotToCall, whyToStop } from '../copy.js'
import { stopUses } from '../messages.js'
import { isInDoubt, mayHaveReachedDialler, placementOf, type Placement, type Sent } from '../placement.js'
import type { LoadedDestination } from './destinations.js'
import { Handoffs, URGENCY } from './handoffs.js'
import { Notices } from './notices.js'

export const NOT_SENT: Partial<Record<StopReason, string>> = {
  opted_out: 'The person opted out.',
  returned: 'The lead was returned.',
  closed: 'The lead was closed.',
  withdrawn: 'The lead has no phone.',
  barred: 'Its number is in a registry, and it has no consent.',
}

/**
 * Routes each new lead in the commit that stores it, so exactly once. After every later change, `reconcile` works out
 * what each of its destinations must be sent, and who has the lead.
 */
export class Routing extends Book implements Follower {
  readonly handoffs = this.round.book(Handoffs)
  readonly notices = this.round.book(Notices)
  readonly destinations = this.handoffs.destinations

  /** Asks for the leads, and for all that reconciling them reads. */
  ask(leadIds: string[]): this {
    this.destinations.ask()
    for (const id of leadIds) this.round.book(Leads).ask(id)
    return this
  }

  expect(leadId: string): void {
    this.handoffs.ask(leadId)
  }

  expectNew(): void {
    this.destinations.ask()
  }

  loaded(lead: LeadRow): void {
    // `untaken` is null for a lead that was never routed, and such a lead has no hand-offs.
    if (lead.untaken === null) return
    this.handoffs.ask(lead.id)
    this.round.book(OptOuts).ask(lead)
    if (lead.untaken) this.round.book(Holds).ask(lead.id)
  }

  added(lead: LeadRow): void {
    if (lead.test || lead.do_not_call || !this.destinations.exist) return
    const matching = this.destinations.matching(lead)
    const urgency = lead.import_id ? URGENCY.backlog : URGENCY.fresh
    this.handoffs.begin(lead.id)
    for (const group of new Set(matching.map(({ settings }) => settings.group))) {
      const candidates = matching.filter(({ settings }) => settings.group === group)
      const chosen = this.destinations.choose(candidates)
      // A lead that is kept from the agents needs a hand-off, by which a change of that setting finds it.
      const destination = chosen ?? candidates.find(({ settings }) => !settings.agents_take_rest)
      const handoff = destination && this.handoffs.enqueue(lead.id, destination, urgency)
      if (!handoff || (chosen && !lead.check_state)) continue
      if (!chosen)
        this.handoffs.end(
          handoff,
          'failed',
          destination.settings.disabled ? 'It was switched off.' : 'It had no room.',
        )
      this.schedule(handoff, lead)
    }
    Object.assign(
      lead,
      placementOf(lead, this.sent(lead.id), () => matching),
    )
  }

  changed(old: LeadRow, lead: LeadRow): void {
    if (lead.untaken === null) return
    const isRenumbered = !isDeepStrictEqual(numbersOf(old), numbersOf(lead))
    const changed = changedDetails(old, lead)
    if (isRenumbered) this.keepIfSent(old)
    for (const { handoff, destination } of this.sent(lead.id)) {
      if (!handoff.may_have_arrived && !handoff.duplicate) continue
      if (changed) this.handoffs.change(handoff, { outdated: union(handoff.outdated ?? [], changed) })
      if (isRenumbered) this.handoffs.change(handoff, { phones: handoff.phones ?? numbersOf(old) })
      // Whether a registry bars the changed lead is known only after this commit.
      if (mayChangeBar(old, lead)) this.handoffs.change(handoff, { review_at: this.round.time })
      // A destination that has a stop is told only of listed numbers, which `Notices` sees to.
      if (lead.do_not_call && !old.do_not_call && destination.settings.opt_out && !destination.settings.stop)
        this.notices.add(handoff, union(handoff.phones ?? [], numbersOf(lead)))
    }
    this.reconcile(lead)
  }

  requeued(lead: LeadRow): void {
    if (lead.untaken !== null) this.reconcile(lead)
  }

  removed(lead: LeadRow, how: Removal): void {
    if (lead.untaken === null) return
    this.keepIfSent(lead)
    for (const { handoff, destination } of this.sent(lead.id)) {
      const { stop, dials } = destination.settings
      // A copy that has been stopped is left alone, unless the stop can also delete it.
      const isLeft = handoff.stop === 'delivered' && !stopUses(destination.settings, 'deleted')
      const hasCopy = handoff.may_have_arrived && !isLeft && (stop || dials || how === 'undone')
      this.handoffs.change(handoff, { reason: null, phones: handoff.phones ?? numbersOf(lead) })
      if (hasCopy)
        this.handoffs.change(handoff, {
          stop: handoff.stop && 'unsure',
          stop_why: handoff.stop_why === 'opted_out' ? 'opted_out' : how,
          import_id: how === 'undone' ? lead.import_id : null,
        })
      if (handoff.state === 'pending') this.handoffs.end(handoff, 'cancelled', 'The lead was erased.')
      this.notices.forgetReplies(handoff)
      this.schedule(handoff, undefined)
    }
  }

  /** Call it after any change to the lead's hand-offs. It also works once the lead has been deleted. */
  reconcileId(leadId: string): void {
    const lead = this.round.book(Leads).find(leadId)
    if (lead) this.reconcile(lead)
    else for (const handoff of this.handoffs.of(leadId)) this.schedule(handoff, undefined)
  }

  /**
   * Gives the lead to another destination of the same group, and returns whether there was one. Destinations that have
   * already been given the lead, or were created after it, are left out.
   */
  passOn(lead: LeadRow, handoff: HandoffRow): boolean {
    const { group } = this.handoffs.destinationOf(handoff).settings
    const isNext = ({ id, settings }: LoadedDestination) =>
      settings.group === group && !this.handoffs.find(lead.id, id)
    const next = this.destinations.choose(this.routableTo(lead).filter(isNext))
    if (next) this.handoffs.enqueue(lead.id, next, handoff.urgency)
    return next !== undefined
  }

  /** Whether an opt-out stops the lead, whatever its flag says. */
  isCovered(lead: Someone): boolean {
    return this.round.book(OptOuts).covering({ ...lead, external_id: null }).length > 0
  }

  sent(leadId: string): Sent[] {
    return this.handoffs
      .of(leadId)
      .map((handoff) => ({ handoff, destination: this.handoffs.destinationOf(handoff) }))
  }

  /** Sets the lead's own columns in place, because whoever is changing the lead still holds that row. */
  private reconcile(lead: LeadRow): void {
    const all = this.sent(lead.id)
    const diallers = all.filter(mayHaveReachedDialler)
    const isClosedByItsDialler =
      diallers.length === 1 && lead.work?.reported && lead.work.status === lead.status
    for (const sent of all) {
      const { handoff, destination } = sent
      if (lead.for_manager === false && isInDoubt(sent)) this.handoffs.change(handoff, { moved: true })
      const refusal = handoff.state === 'pending' && this.whyNotToSend(lead, sent)
      if (refusal) this.handoffs.end(handoff, 'cancelled', refusal)
      // Clearing a flag does not lift what was said on another lead. Nothing tells us when that is lifted, so we look again.
      const isStillCovered = handoff.stop_why === 'opted_out' && !lead.do_not_call && this.isCovered(lead)
      if (isStillCovered) this.handoffs.change(handoff, { review_at: iso(this.round.now + MINUTE) })
      if (destination.settings.update && hasBarredSecond(handoff, lead, destination.settings))
        this.handoffs.change(handoff, { outdated: union(handoff.outdated ?? [], ['alt_phone']) })
      const stop_why = whyToStop(handoff, isStillCovered ? { ...lead, do_not_call: true } : lead, destination)
      // A dialler may reuse a lead that was merely closed, so it is told again if the person then opts out.
      if (stop_why === 'opted_out' && handoff.stop_why !== stop_why && handoff.stop)
        this.handoffs.change(handoff, { stop: 'unsure' })
      if (stop_why === 'closed' && isClosedByItsDialler && !destination.settings.stop)
        this.handoffs.change(handoff, { stop: 'delivered' })
      this.handoffs.change(handoff, { stop_why })
      this.schedule(handoff, lead)
    }
    const placement = placementOf(lead, all, () => this.routableTo(lead))
    if (Object.entries(placement).some(([column, value]) => lead[column as keyof Placement] !== value))
      this.round.book(Leads).changeQuietly(Object.assign(lead, placement))
  }

  private whyNotToSend(lead: LeadRow, { handoff, destination: { settings } }: Sent): string | undefined {
    const isSinceQueued = (time?: string | null) => Date.parse(time ?? '') > Date.parse(handoff.queued_at)
    if (lead.check_state === 'failed' && !lead.do_not_call) return 'It failed a check.'
    const why = whyNotToCall(lead, settings.dials)
    // A lead system gets closed leads too, and so does a dialler without a stop that the operator has chosen them for.
    const isStopped =
      why !== 'closed' ||
      (settings.dials && (settings.stop ?? isSinceQueued(lead.work?.result_at ?? lead.updated_at)))
    if (why && isStopped) return NOT_SENT[why]
    const isAgents =
      settings.dials &&
      (lead.for_manager === false ||
        (lead.untaken &&
          !lead.with_dialler &&
          (isSinceQueued(lead.work?.last_attempt_at) || this.round.book(Holds).isHeld(lead.id))))
    return isAgents ? 'The agents have taken it.' : undefined
  }

  private schedule(handoff: HandoffRow, lead: LeadRow | undefined): void {
    const destination = this.handoffs.destinationOf(handoff)
    const next_kind = nextKindOf(handoff, lead, destination)
    const urgency =
      next_kind !== 'stop'
        ? handoff.urgency
        : handoff.stop_why === 'opted_out'
          ? URGENCY.fresh
          : URGENCY.backlog
    const mayCallWrongly =
      handoff.stop_why ??
      (lead && handoff.stop !== 'delivered' && hasBarredSecond(handoff, lead, destination.settings))
    const stop_since = next_kind && mayCallWrongly ? (handoff.stop_since ?? this.round.time) : null
    this.handoffs.change(handoff, { urgency, stop_since })
    if (next_kind !== handoff.next_kind || (next_kind && !handoff.next_attempt_at)) {
      const isOpen = Date.parse(handoff.open_until ?? '') > this.round.now
      const next_attempt_at = next_kind && (isOpen ? handoff.open_until : this.round.time)
      this.handoffs.change(handoff, { next_kind, next_attempt_at })
    }
    if (lead || next_kind) return
    // Whoever has to stop the copy by hand finds it by its reference.
    const isNeeded = handoff.stop_why && handoff.stop !== 'delivered'
    this.handoffs.change(handoff, { phones: null, reference: isNeeded ? handoff.reference : null })
  }

  private routableTo(lead: LeadRow): LoadedDestination[] {
    return this.destinations
      .matching(lead)
      .filter(({ created_at }) => Date.parse(created_at) <= Date.parse(lead.created_at))
  }

  /** A dialler may call whatever it was sent, so the centre keeps its record of that. */
  private keepIfSent(lead: LeadRow): void {
    if (this.sent(lead.id).some(mayHaveReachedDialler)) this.round.book(Records).keep(lead)
  }
}
