// A hand-off's turn, as two jobs of the writer: one before its request and one after. So nothing is sent once its
// opt-out has been committed, and one instance at a time speaks to a destination.
import type { HandoffRow } from '#db/delivery-tables.js'
import type { LeadRow } from '#db/tables.js'
import { iso } from '#domain/base/time.js'
import { toLead } from '#domain/leads/schema.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { SEND_TIMEOUT_MS } from '../http-client.js'
import { waitAfter } from '../retries.js'
import type { Message } from './api.js'
import type { LoadedDestination } from './books/destinations.js'
import { askLeadsAndHandoffs, isTimeToGiveUp, type Handoffs } from './books/handoffs.js'
import { canSendNow, isConclusive, stateAfterBatch } from './pauses.js'
import type { SendResult } from './replies.js'

// Time for a token and a request. An instance that has not reported by then is taken to be gone.
const CLAIM_MS = 2 * SEND_TIMEOUT_MS + 2000
const MAX_OPT_OUT_REFUSALS = 12

export interface DueHandoff {
  lead_id: string
  /** Why it must not be sent, if the do-not-call list or a registry says so. */
  block_reason: string | null
}

export interface ClaimedHandoff extends Message {
  lead_id: string
  tries: number
  /** An earlier request may have arrived. */
  isRetry: boolean
}

export interface Claim {
  revision: string
  until: string
  batch: ClaimedHandoff[]
}

export function claimJob(id: string, revision: string, due: DueHandoff[]): Job<Claim | undefined> {
  return (round) => {
    const leadIds = due.map(({ lead_id }) => lead_id)
    const [leads, handoffs] = askLeadsAndHandoffs(round, leadIds)
    return () => {
      const destination = handoffs.destinations.find(id)
      if (destination?.revision !== revision || !canSendNow(destination.state, Date.now())) return undefined
      const until = iso(Date.now() + CLAIM_MS)
      const isHealthy = destination.state.answered_at !== null && destination.state.paused_since === null
      const batch: ClaimedHandoff[] = []
      for (const { lead_id, block_reason } of due.slice(0, isHealthy ? destination.settings.at_once : 1)) {
        const handoff = handoffs.find(lead_id, id)
        const lead = leads.find(lead_id)
        if (!handoff?.next_attempt_at || Date.parse(handoff.next_attempt_at) > Date.now()) continue
        const [phone] = handoff.opt_out_phones ?? []
        if (phone && !destination.settings.opt_out) {
          handoffs.change(handoff, { opt_out: 'failed', opt_out_phones: null, next_attempt_at: null })
        } else if (!phone && (block_reason || !lead)) {
          handoffs.end(handoff, 'cancelled', block_reason)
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
  // Waiting out an outage uses up none of its tries.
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
  // A reply can echo the lead, which may have been erased while it was on its way.
  const [reason, reference] = lead ? [result.reason, result.reference] : [null, null]
  // With no idempotency key to go by, a duplicate of a request that may have arrived is that request.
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
  // Another instance has taken its turn since, and the word is that one's.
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
      if (Date.parse(destination.state.busy_until ?? '') !== Date.parse(until)) return
      // One lead that breaks it every time must not hold up the others, and old settings say nothing of new ones.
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
