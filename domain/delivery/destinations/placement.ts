// Who has a lead: a dialler, the agents' queue, or a manager. It is worked out afresh from the lead's hand-offs.
import type { HandoffRow } from '#db/delivery-tables.js'
import type { LeadRow } from '#db/tables.js'
import type { LoadedDestination } from './books/destinations.js'
import { canUpdate, whyNotToCall } from './copy.js'

export type Placement = Pick<LeadRow, 'with_dialler' | 'untaken' | 'untaken_reason' | 'for_manager'>

export interface Sent {
  handoff: HandoffRow
  destination: LoadedDestination
}

/** Whether the destination has the lead or is about to get it, and has not been told to leave it alone for good. */
export function isTaken({ handoff, destination: { settings, deleted } }: Sent): boolean {
  if (handoff.moved || (deleted && settings.dials)) return false
  if (handoff.state === 'pending') return !settings.disabled
  return (
    handoff.state === 'delivered' && (!handoff.stop || !!handoff.stop_why || canUpdate(handoff, settings))
  )
}

export const mayHaveReachedDialler = ({ handoff, destination }: Sent): boolean =>
  handoff.may_have_arrived && destination.settings.dials

/** Whether a dialler may be calling the lead, although Leadgate cannot count on it to. */
export const isInDoubt = (sent: Sent): boolean =>
  mayHaveReachedDialler(sent) && sent.handoff.stop !== 'delivered' && !sent.handoff.moved && !isTaken(sent)

function reasonOf(sent: Sent): string {
  const { handoff, destination } = sent
  const { name } = destination.settings
  if (isInDoubt(sent))
    return destination.deleted
      ? `${name} was deleted, and may still be calling it.`
      : `${name} may be calling it, but has not said so.`
  if (handoff.moved) return `A manager took it from ${name}.`
  if (handoff.state === 'pending') return `${name} is switched off.`
  if (handoff.state === 'delivered')
    return `It was stopped in ${name}, which cannot be told to call it again.`
  return `${name} ${handoff.state === 'refused' ? 'refused it' : 'does not have it'}. ${handoff.reason ?? ''}`.trim()
}

/** `matching` gives the destinations that the lead could have been routed to. */
export function placementOf(lead: LeadRow, all: Sent[], matching: () => LoadedDestination[]): Placement {
  const settled = { with_dialler: false, untaken: false, untaken_reason: null, for_manager: null }
  const taken = all.filter(isTaken)
  if (taken.some(({ destination }) => destination.settings.dials)) return { ...settled, with_dialler: true }
  if (lead.for_manager === false) return { ...settled, for_manager: false }
  if (whyNotToCall(lead, false) ?? lead.barred) return settled

  const isOpen = ({ settings }: LoadedDestination) =>
    !taken.some(({ destination }) => destination.settings.group === settings.group)
  const missed = all.filter(({ destination }) => isOpen(destination))
  const isWithAgents = !lead.with_dialler && !!lead.work?.attempts
  const kept =
    all.find(isInDoubt) ??
    missed.find(({ destination }) => !destination.settings.agents_take_rest && !isWithAgents)
  if (kept) return { with_dialler: true, untaken: true, untaken_reason: reasonOf(kept), for_manager: true }

  const untaken = (untaken_reason: string) => ({ ...settled, untaken: true, untaken_reason })
  const latest = missed.find(({ handoff }) => !handoff.moved) ?? missed[0]
  if (latest) return untaken(reasonOf(latest))
  const passedOver = matching().filter(isOpen)
  const full = passedOver.find(({ settings }) => !settings.disabled)
  if (full) return untaken(`${full.settings.name} had no room for it.`)
  if (taken.length > 0) return settled
  return untaken(
    passedOver[0]
      ? `${passedOver[0].settings.name} was switched off.`
      : "It met no destination's conditions.",
  )
}
