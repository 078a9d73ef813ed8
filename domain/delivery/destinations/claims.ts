// Sending a batch takes two writer jobs: one claims the hand-offs before the requests, and one records the results.
// Because both run under the leads lock, no lead is claimed once its opt-out has been committed, and only one instance
// at a time sends to a destination.
import type { HandoffRow } from '#db/delivery-tables.js'
import type { LeadRow } from '#db/tables.js'
import { iso } from '#domain/base/time.js'
import { toLead } from '#domain/leads/schema.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { SEND_TIMEOUT_MS } from '../http-client.js'
import { waitAfter } from '../retries.js'
import { OptOuts, type Someone } from '#domain/opt-outs/books/opt-outs.js'
import type { Message } from './api.js'
import type { LoadedDestination } from './books/destinations.js'
import { askLeadsAndHandoffs, isTimeToGiveUp, type Handoffs } from './books/handoffs.js'
import { canSendNow, isConclusive, stateAfterBatch } from './pauses.js'
import type { SendResult } from './replies.js'

// Long enough to fetch a token and send a request. An instance that has recorded no result by then is presumed dead.
const CLAIM_MS = 2 * SEND_TIMEOUT_MS + 2000
const MAX_OPT_OUT_REFUSALS = 12

export interface DueHandoff {
  lead_id: string
  /** Why the lead must not be sent, if a registry forbids it. */
  block_reason: string | null
  /** The lead's contacts when it was found to be due, so that its opt-outs can be loaded with it. */
  contacts: Someone | null
}

interface ClaimedHandoff extends Message {
  lead_id: string
  tries: number
  /** Whether an earlier request for this hand-off may have arrived. */
  isRetry: boolean
}

/** One instance's exclusive right to send a batch of hand-offs to a destination, which expires at `until`. */
export interface Claim {
  revision: string
  until: string
  batch: ClaimedHandoff[]
}

export function claimJob(id: string, revision: string, due: DueHandoff[]): Job<Claim | undefined> {
  return (round) => {
    const leadIds = due.map(({ lead_id }) => lead_id)
    const [leads, handoffs] = askLeadsAndHandoffs(round, leadIds)
    const optOuts = round.book(OptOuts)
    for (const { contacts } of due) if (contacts) optOuts.ask(contacts)
    return () => {
      const destination = handoffs.destinations.find(id)
      if (destination?.revision !== revision || !canSendNow(destination.state, Date.now())) return undefined
      const until = iso(Date.now() + CLAIM_MS)
      // Until the destination is known to work with its current settings, it is sent one request at a time.
      const isHealthy = destination.state.answered_at !== null && destination.state.paused_since === null
      const batch: ClaimedHandoff[] = []
      for (const { lead_id, block_reason } of due.slice(0, isHealthy ? destination.settings.at_once : 1)) {
        const handoff = handoffs.find(lead_id, id)
        const lead = leads.find(lead_id)
        if (!handoff?.next_attempt_at || Date.parse(handoff.next_attempt_at) > Date.now()) continue
        const [phone] = handoff.opt_out_phones ?? []
        const isOptedOut = lead && optOuts.covering({ ...lead, external_id: null }).length > 0
        const refusal = isOptedOut ? 'The person opted out.' : block_reason
        if (phone && !destination.settings.opt_out) {
          handoffs.change(handoff, { opt_out: 'failed', opt_out_phones: null, next_attempt_at: null })
        } else if (!phone && (refusal || !lead)) {
          handoffs.end(handoff, 'cancelled', refusal)
          if (lead) handoffs.syncLead(lead)
        } else {
          const payload = { ...(lead ? toLead(lead) : { id: lead_id }), ...(phone && { phone }) }
          const tries = handoff.tries + 1
          batch.push({
            kind: phone ? 'opt_out' : 'lead',
            lead: payload,
            lead_id,
            tries,
            isRetry: handoff.may_have_arrived,
          })
          handoffs.change(handoff, { tries, may_have_arrived: true, next_attempt_at: until })
        }
      }
      if (batch.length > 0) handoffs.destinations.change(destination, { busy_until: until })
      return { revision, until, batch }
    }
  }
}

function recordOptOutResult(
  handoffs: Handoffs,
  handoff: HandoffRow,
  claimed: ClaimedHandoff,
  { verdict }: SendResult,
): void {
  if (handoff.opt_out !== 'pending') return
  const isDelivered = verdict === 'accepted' || verdict === 'duplicate'
  const remaining =
    handoff.opt_out_phones?.filter((phone) => !isDelivered || phone !== claimed.lead.phone) ?? []
  if (remaining.length === 0 || (verdict === 'refused' && handoff.tries > MAX_OPT_OUT_REFUSALS)) {
    handoffs.change(handoff, {
      opt_out: isDelivered ? 'delivered' : 'failed',
      opt_out_phones: null,
      next_attempt_at: null,
    })
    return
  }
  const wait = isDelivered || verdict === 'down' ? 0 : waitAfter(handoff.tries)
  // A try that failed because the destination was down does not count towards the limit.
  const tries = handoff.tries - Number(verdict === 'down')
  handoffs.change(handoff, { opt_out_phones: remaining, tries, next_attempt_at: iso(Date.now() + wait) })
}

function recordLeadResult(
  handoffs: Handoffs,
  handoff: HandoffRow,
  lead: LeadRow | undefined,
  claimed: ClaimedHandoff,
  result: SendResult,
): void {
  const destination = handoffs.destinations.find(handoff.destination_id) as LoadedDestination
  const { verdict } = result
  const now = Date.now()
  // A reply can echo the lead, so nothing of it is kept if the lead was erased during the request.
  const [reason, reference] = lead ? [result.reason, result.reference] : [null, null]
  // A destination may ignore idempotency keys, so "duplicate" on a retry is taken to mean that our earlier try arrived.
  if (verdict === 'accepted' || (verdict === 'duplicate' && claimed.isRetry)) {
    const next_attempt_at = handoff.opt_out === 'pending' ? iso(now) : null
    handoffs.change(handoff, {
      state: 'delivered',
      reason: null,
      reference: reference ?? handoff.reference,
      may_have_arrived: true,
      next_attempt_at,
    })
    if (lead) handoffs.syncLead(lead)
    return
  }
  // Our claim expired and the hand-off was claimed again, so the result of that later try decides its state.
  if (handoff.tries !== claimed.tries) return
  const may_have_arrived = claimed.isRetry || verdict === 'unknown'
  handoffs.change(handoff, { may_have_arrived })
  if (handoff.state !== 'pending' || !lead) {
    if (!may_have_arrived)
      handoffs.change(handoff, { opt_out: null, opt_out_phones: null, next_attempt_at: null })
  } else if (isConclusive(result) || (may_have_arrived && isTimeToGiveUp(handoff, destination, now))) {
    handoffs.end(handoff, may_have_arrived ? 'failed' : 'refused', reason)
    const isPassedOn = !may_have_arrived && handoffs.passOn(lead, destination, handoff.urgency)
    handoffs.syncLead(lead, lead.untaken === true || !isPassedOn)
  } else {
    handoffs.change(handoff, {
      reason,
      next_attempt_at: iso(now + (verdict === 'unknown' ? waitAfter(handoff.tries) : 0)),
    })
  }
}

export function recordJob(id: string, { revision, until, batch }: Claim, results: SendResult[]): Job<void> {
  return (round) => {
    const leadIds = batch.map(({ lead_id }) => lead_id)
    const [leads, handoffs] = askLeadsAndHandoffs(round, leadIds)
    return () => {
      const destination = handoffs.destinations.find(id)
      if (!destination) return
      batch.forEach((claimed, index) => {
        const handoff = handoffs.find(claimed.lead_id, id)
        const result = results[index] as SendResult
        if (handoff && claimed.kind === 'opt_out') recordOptOutResult(handoffs, handoff, claimed, result)
        else if (handoff) recordLeadResult(handoffs, handoff, leads.find(claimed.lead_id), claimed, result)
      })
      // If the destination has been claimed again since, its state is left to the newer claim.
      if (Date.parse(destination.state.busy_until ?? '') !== Date.parse(until)) return
      // Two kinds of result do not affect whether the destination is paused: those for settings that have since
      // changed, and a retry that ends as `unknown`, since one lead that always breaks the destination must not block
      // the rest.
      const relevant = results.filter(
        ({ verdict }, index) =>
          destination.revision === revision && !(verdict === 'unknown' && batch[index]?.isRetry),
      )
      handoffs.destinations.change(destination, {
        ...stateAfterBatch(destination.state, relevant, Date.now()),
        busy_until: null,
      })
    }
  }
}
