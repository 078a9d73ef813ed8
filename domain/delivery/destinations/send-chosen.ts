import Type, { type Static } from 'typebox'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { Closed } from '#domain/base/schema.js'
import { Audit } from '#domain/leads/books/audit.js'
import { Holds } from '#domain/leads/books/holds.js'
import { Leads } from '#domain/leads/books/leads.js'
import { distinct, leadIds, Skipped } from '#domain/leads/bulk.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import type { LoadedDestination } from './books/destinations.js'
import { urgencyOf } from './books/handoffs.js'
import { Routing } from './books/routing.js'
import { whyNotToCall } from './copy.js'
import { isInDoubt, isTaken } from './placement.js'

export const LeadIds = Closed({
  lead_ids: leadIds,
  again: Type.Optional(
    Type.Boolean({
      description:
        'With false, a lead that it has or is about to get is left out, so the request can be repeated.',
      default: true,
    }),
  ),
})
export const Queued = Type.Object({ queued: Type.Integer(), skipped: Skipped })

/** Queues a lead that the operator chose, or returns the reason why it cannot be sent. */
function enqueueChosen(
  round: Round,
  lead: LeadRow | undefined,
  destination: LoadedDestination,
  urgency: number,
  again: boolean,
): string | undefined {
  const routing = round.book(Routing)
  const { disabled, dials, stop, find, group } = destination.settings
  if (disabled) return 'The destination is switched off.'
  if (!lead) return 'No such lead.'
  if (lead.do_not_call) return 'The person has opted out.'
  if (lead.status === 'returned') return 'The lead was returned.'
  if (lead.check_state === 'failed') return 'The lead failed a check.'
  if (dials && lead.phone === null) return 'The lead has no phone.'
  if (dials && stop && whyNotToCall(lead, false)) return 'The lead is closed. Set it to new first.'
  if (dials && round.book(Holds).isHeld(lead.id)) return 'An agent is working on the lead.'
  const earlier = routing.handoffs.find(lead.id, destination.id)
  if (!again && (earlier?.state === 'pending' || earlier?.state === 'delivered'))
    return 'It has been sent there already.'
  if (stop && !find && earlier?.state === 'delivered' && earlier.stop !== 'delivered')
    return 'It has the lead, and only one copy can be kept in step.'
  const siblings = routing
    .sent(lead.id)
    .filter((sent) => sent.destination !== destination && sent.destination.settings.group === group)
  if (
    siblings.some(
      (sent) => isTaken(sent) && sent.handoff.may_have_arrived && !sent.destination.settings.disabled,
    )
  )
    return 'Another destination of this group has the lead, or may have.'
  for (const sent of siblings) {
    if (sent.handoff.may_have_arrived && (isTaken(sent) || isInDoubt(sent)))
      routing.handoffs.change(sent.handoff, { moved: true })
    if (sent.handoff.state === 'pending')
      routing.handoffs.end(sent.handoff, 'cancelled', 'It was sent elsewhere.')
  }
  routing.handoffs.enqueue(lead.id, destination, urgency)
  if (dials && lead.for_manager === false) round.book(Leads).changeQuietly({ ...lead, for_manager: null })
  routing.reconcileId(lead.id)
  return undefined
}

/** Sends leads that the operator has chosen, again or for the first time, whatever the conditions and the cap say. */
export function sendLeads(
  writer: Writer,
  actor: Actor,
  id: string,
  chosen: string[],
  again = true,
): Promise<Static<typeof Queued>> {
  const ids = distinct(chosen)
  const validIds = ids.filter((leadId) => KEY_SHAPES.uuid.test(leadId))
  return writer.run((round) => {
    const routing = round.book(Routing).ask(validIds)
    for (const leadId of validIds) round.book(Holds).ask(leadId)
    return () => {
      const stored = routing.destinations.find(id)
      const destination = found(stored?.deleted ? undefined : stored, 'destination')
      const skipped = ids.flatMap((lead_id) => {
        const reason = enqueueChosen(
          round,
          round.book(Leads).find(lead_id),
          destination,
          urgencyOf(ids.length),
          again,
        )
        return reason ? [{ lead_id, reason }] : []
      })
      const queued = ids.length - skipped.length
      round.book(Audit).record(actor, 'destination.leads_sent', id, { leads: queued })
      return { queued, skipped }
    }
  }, ids.length)
}
