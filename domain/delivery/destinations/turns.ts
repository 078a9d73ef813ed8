// A hand-off's turn, as two jobs of the writer: one before its request and one after. So nothing is sent once its
// opt-out has been committed, and one instance at a time speaks to a destination.
import type { HandoffRow } from '#db/delivery-tables.js'
import type { LeadRow } from '#db/tables.js'
import { HOUR, iso } from '#domain/base/time.js'
import { Leads } from '#domain/leads/books/leads.js'
import { toLead } from '#domain/leads/schema.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { waitAfter } from '../retries.js'
import { SEND_TIMEOUT_MS } from '../sender.js'
import { Handoffs } from './books/handoffs.js'
import type { Route } from './books/routing.js'
import type { Message } from './connection.js'
import { afterAnswers, isAnswered, isOpen } from './pauses.js'
import type { Answer } from './replies.js'

// Time for a token and a request. An instance that has not reported by then is taken to be gone.
const CLAIM_MS = 2 * SEND_TIMEOUT_MS + 2000
const MAX_OPT_OUT_REFUSALS = 12

export interface Due {
  lead_id: string
  /** Why it must not be sent, if the do-not-call list or a registry says so. */
  bar: string | null
}

export interface Claim extends Message {
  lead_id: string
  tries: number
  /** An earlier request may have arrived. */
  isRetry: boolean
}

export interface Claims {
  revision: string
  until: string
  claims: Claim[]
}

export function openBooks(round: Round, leadIds: string[]): [Leads, Handoffs] {
  const leads = round.book(Leads)
  const handoffs = round.book(Handoffs)
  for (const id of leadIds) {
    leads.ask(id)
    handoffs.ask(id)
  }
  return [leads, handoffs]
}

export const isGivenUp = ({ queued_at }: HandoffRow, { settings }: Route, now: number): boolean =>
  Date.parse(queued_at) + settings.give_up_hours * HOUR <= now

export function claiming(id: string, revision: string, due: Due[]): Job<Claims | undefined> {
  return (round) => {
    const [leads, handoffs] = openBooks(
      round,
      due.map(({ lead_id }) => lead_id),
    )
    return () => {
      const route = handoffs.routes.find(id)
      if (route?.revision !== revision || !isOpen(route.state, Date.now())) return undefined
      const until = iso(Date.now() + CLAIM_MS)
      const isProven = route.state.answered_at !== null && route.state.paused_since === null
      const claims: Claim[] = []
      for (const { lead_id, bar } of due.slice(0, isProven ? route.settings.at_once : 1)) {
        const handoff = handoffs.find(lead_id, id)
        const lead = leads.find(lead_id)
        if (!handoff?.next_attempt_at || Date.parse(handoff.next_attempt_at) > Date.now()) continue
        const [phone] = handoff.opt_out_phones ?? []
        if (phone && !route.settings.opt_out) {
          handoffs.change(handoff, { opt_out: 'failed', opt_out_phones: null, next_attempt_at: null })
        } else if (!phone && (bar || !lead)) {
          handoffs.end(handoff, 'cancelled', bar)
          if (lead) handoffs.mark(lead)
        } else {
          const shown = { ...(lead ? toLead(lead) : { id: lead_id }), ...(phone && { phone }) }
          const tries = handoff.tries + 1
          claims.push({
            kind: phone ? 'opt_out' : 'lead',
            lead: shown,
            lead_id,
            tries,
            isRetry: handoff.may_have_arrived,
          })
          handoffs.change(handoff, { tries, may_have_arrived: true, next_attempt_at: until })
        }
      }
      if (claims.length > 0) handoffs.routes.change(route, { busy_until: until })
      return { revision, until, claims }
    }
  }
}

function settleOptOut(handoffs: Handoffs, handoff: HandoffRow, claim: Claim, { verdict }: Answer): void {
  if (handoff.opt_out !== 'pending') return
  const isTold = verdict === 'accepted' || verdict === 'duplicate'
  const left = handoff.opt_out_phones?.filter((phone) => !isTold || phone !== claim.lead.phone) ?? []
  if (left.length === 0 || (verdict === 'refused' && handoff.tries > MAX_OPT_OUT_REFUSALS)) {
    handoffs.change(handoff, {
      opt_out: isTold ? 'delivered' : 'failed',
      opt_out_phones: null,
      next_attempt_at: null,
    })
    return
  }
  const wait = isTold || verdict === 'down' ? 0 : waitAfter(handoff.tries)
  // Waiting out an outage uses up none of its tries.
  const tries = handoff.tries - Number(verdict === 'down')
  handoffs.change(handoff, { opt_out_phones: left, tries, next_attempt_at: iso(Date.now() + wait) })
}

function settleLead(
  handoffs: Handoffs,
  handoff: HandoffRow,
  lead: LeadRow | undefined,
  claim: Claim,
  answer: Answer,
): void {
  const route = handoffs.routes.find(handoff.destination_id) as Route
  const { verdict } = answer
  const now = Date.now()
  // A reply can echo the lead, which may have been erased while it was on its way.
  const [reason, reference] = lead ? [answer.reason, answer.reference] : [null, null]
  // With no idempotency key to go by, a duplicate of a request that may have arrived is that request.
  if (verdict === 'accepted' || (verdict === 'duplicate' && claim.isRetry)) {
    const next_attempt_at = handoff.opt_out === 'pending' ? iso(now) : null
    handoffs.change(handoff, {
      state: 'delivered',
      reason: null,
      reference: reference ?? handoff.reference,
      may_have_arrived: true,
      next_attempt_at,
    })
    if (lead) handoffs.mark(lead)
    return
  }
  // Another instance has taken its turn since, and the word is that one's.
  if (handoff.tries !== claim.tries) return
  const may_have_arrived = claim.isRetry || verdict === 'unknown'
  handoffs.change(handoff, { may_have_arrived })
  if (handoff.state !== 'pending' || !lead) {
    if (!may_have_arrived)
      handoffs.change(handoff, { opt_out: null, opt_out_phones: null, next_attempt_at: null })
  } else if (isAnswered(answer) || (may_have_arrived && isGivenUp(handoff, route, now))) {
    handoffs.end(handoff, may_have_arrived ? 'failed' : 'refused', reason)
    const isPassed = !may_have_arrived && handoffs.passOn(lead, route, handoff.urgency)
    handoffs.mark(lead, lead.untaken === true || !isPassed)
  } else {
    handoffs.change(handoff, {
      reason,
      next_attempt_at: iso(now + (verdict === 'unknown' ? waitAfter(handoff.tries) : 0)),
    })
  }
}

export function settling(id: string, { revision, until, claims }: Claims, answers: Answer[]): Job<void> {
  return (round) => {
    const [leads, handoffs] = openBooks(
      round,
      claims.map(({ lead_id }) => lead_id),
    )
    return () => {
      const route = handoffs.routes.find(id)
      if (!route) return
      claims.forEach((claim, index) => {
        const handoff = handoffs.find(claim.lead_id, id)
        const answer = answers[index] as Answer
        if (handoff && claim.kind === 'opt_out') settleOptOut(handoffs, handoff, claim, answer)
        else if (handoff) settleLead(handoffs, handoff, leads.find(claim.lead_id), claim, answer)
      })
      if (Date.parse(route.state.busy_until ?? '') !== Date.parse(until)) return
      // One lead that breaks it every time must not hold up the others, and old settings say nothing of new ones.
      const telling = answers.filter(
        ({ verdict }, index) =>
          route.revision === revision && !(verdict === 'unknown' && claims[index]?.isRetry),
      )
      handoffs.routes.change(route, { ...afterAnswers(route.state, telling, Date.now()), busy_until: null })
    }
  }
}
