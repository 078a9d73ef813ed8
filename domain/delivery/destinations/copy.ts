// What a destination's copy of a lead needs, so that it agrees with the lead. These functions change nothing.
import type { HandoffRow, StopReason } from '#db/delivery-tables.js'
import type { LeadRow } from '#db/tables.js'
import { isClosed } from '#domain/calling/attempts/progress.js'
import { numbersOf } from '#domain/leads/contacts.js'
import type { LoadedDestination } from './books/destinations.js'
import { readsSecondNumber, stopUses } from './messages.js'
import type { Settings } from './schema.js'

const CONTACT_DETAILS = [
  ...(['first_name', 'last_name', 'company', 'phone', 'phone_extension', 'alt_phone', 'email'] as const),
  ...(['address', 'city', 'region', 'postal_code', 'country', 'timezone'] as const),
]

export function changedDetails(one: LeadRow, other: LeadRow): string[] | null {
  const changed = CONTACT_DETAILS.filter((field) => one[field] !== other[field])
  return changed.length > 0 ? changed : null
}

/** Why nobody may call the lead, if that is so. A registry binds only those who dial. */
export function whyNotToCall(lead: LeadRow, dials: boolean): StopReason | null {
  if (lead.do_not_call) return 'opted_out'
  if (lead.status === 'returned') return 'returned'
  if (isClosed(lead) || lead.work?.closed_by) return 'closed'
  if (lead.check_state === 'failed') return 'barred'
  if (dials && lead.phone === null) return 'withdrawn'
  return dials && lead.barred ? 'barred' : null
}

/** Whether a dialler may have a second number. Where that was not recorded, today's templates tell. */
const mayHaveSecond = ({ may_have_arrived, without_second }: HandoffRow, settings: Settings): boolean =>
  settings.dials && may_have_arrived && !(without_second ?? !readsSecondNumber(settings, 'lead'))

/** The numbers that a dialler may be calling. */
function numbersAt(handoff: HandoffRow, lead: LeadRow, settings: Settings): string[] {
  if (!settings.dials || !handoff.may_have_arrived) return []
  const numbers = handoff.phones ?? numbersOf(lead)
  return mayHaveSecond(handoff, settings) ? numbers : numbers.slice(0, 1)
}

/** Whether a dialler may have the lead's second number, which a registry has barred since. */
export const hasBarredSecond = (handoff: HandoffRow, lead: LeadRow, settings: Settings): boolean =>
  !!lead.second_barred && numbersAt(handoff, lead, settings).some((phone) => phone === lead.alt_phone)

/** Whether an update can bring the copy in step. One that does not read the second number cannot replace it. */
export function canUpdate(handoff: HandoffRow, settings: Settings): boolean {
  const hasOldSecond = handoff.outdated?.includes('alt_phone') && mayHaveSecond(handoff, settings)
  return !!settings.update && (!hasOldSecond || readsSecondNumber(settings, 'update'))
}

const isWithheld = (lead: LeadRow | undefined, { dials }: Settings): boolean =>
  dials && lead?.check_state === 'waiting'

/** Whether the copy has a number that is barred or that the lead has given up, and that no update will replace. */
function mustLoseNumber(handoff: HandoffRow, lead: LeadRow, settings: Settings): boolean {
  const { phones, stop, state } = handoff
  // Without a stop, a lead that is still to be sent would wait for ever.
  if (stop === 'delivered' || (!settings.stop && state === 'pending')) return false
  const canUpdateNow = state === 'delivered' && !isWithheld(lead, settings) && canUpdate(handoff, settings)
  if (!canUpdateNow && hasBarredSecond(handoff, lead, settings)) return true
  if (settings.stop?.by_number && phones && phones[0] !== lead.phone) return true
  if (settings.update) return !canUpdate(handoff, settings)
  // A copy that is to be stopped by hand for a barred number stays so when the lead gives that number up.
  if (!settings.stop && handoff.stop_why !== 'corrected') return false
  return numbersAt(handoff, lead, settings).some((phone) => !numbersOf(lead).includes(phone))
}

/** Why the copy must be stopped, if there is one that matters. */
export function whyToStop(
  handoff: HandoffRow,
  lead: LeadRow,
  { settings }: LoadedDestination,
): StopReason | null {
  // The row that made the lead a duplicate is somebody else's. It is stopped only once the number is listed.
  if (!handoff.may_have_arrived) return handoff.duplicate ? handoff.stop_why : null
  if (!settings.stop && !settings.dials) return null
  return (
    whyNotToCall(lead, settings.dials) ??
    (handoff.moved ? 'moved' : mustLoseNumber(handoff, lead, settings) ? 'corrected' : null)
  )
}

const isFateUnknown = ({ may_have_arrived, state }: HandoffRow): boolean =>
  may_have_arrived && state !== 'delivered'

/** The next request for the hand-off. `lead` is undefined once it has been deleted. */
export function nextKindOf(
  handoff: HandoffRow,
  lead: LeadRow | undefined,
  { settings }: LoadedDestination,
): HandoffRow['next_kind'] {
  const canFind = settings.find && isFateUnknown(handoff)
  // An earlier try may have left the old number there, so that is stopped before the new one is sent.
  if (handoff.state === 'pending' && handoff.stop_why !== 'corrected')
    return canFind ? 'find' : isWithheld(lead, settings) ? null : 'lead'
  if (handoff.stop_why) {
    if (handoff.stop === 'delivered' || !settings.stop) return null
    const needsReference = stopUses(settings, 'reference')
    // A deleted lead's numbers were kept only if the destination had a `stop` at the time.
    if (!lead && !handoff.phones && !(needsReference && handoff.reference)) return null
    return canFind && needsReference && !handoff.reference ? 'find' : 'stop'
  }
  if (!lead) return null
  if (handoff.state !== 'delivered') return canFind && handoff.stop !== 'delivered' ? 'find' : null
  const isBehind = handoff.outdated ?? handoff.stop
  return isBehind && canUpdate(handoff, settings) && !isWithheld(lead, settings) ? 'update' : null
}
