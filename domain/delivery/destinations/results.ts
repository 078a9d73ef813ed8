// Records what came of a claimed batch.
import { isDeepStrictEqual } from 'node:util'
import type { ChannelRow, HandoffRow } from '#db/delivery-tables.js'
import type { LeadRow } from '#db/tables.js'
import { LEADGATE } from '#domain/access/actor.js'
import { HOUR, iso } from '#domain/base/time.js'
import { Leads } from '#domain/leads/books/leads.js'
import { numbersOf } from '#domain/leads/contacts.js'
import { readAll } from '#domain/leads/writer/lookup.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { listingOf } from '#domain/opt-outs/list.js'
import { prepareOptOut, takeOptOut, type OptOut } from '#domain/opt-outs/take.js'
import { SEND_TIMEOUT_MS } from '#domain/outbound/http-client.js'
import { failure, type SendResult } from '#domain/outbound/replies.js'
import { Channels } from './books/channels.js'
import type { LoadedDestination } from './books/destinations.js'
import { NO_COPY } from './books/handoffs.js'
import { Routing } from './books/routing.js'
import type { Claim, Claimed } from './claims.js'
import { changedDetails } from './copy.js'
import type { Sent } from './placement.js'
import { stopUses } from './messages.js'
import { applyOutcomes, isConclusive, waitOfRequest, WORKING } from './pauses.js'

// A request that got no reply in time may still be running, and a second one could overtake it.
const LINGER_AFTER_TIMEOUT_MS = 2 * SEND_TIMEOUT_MS
const TRIES_BEHIND_STOPS = 3
const NOT_SENT = failure('down', 'Leadgate was held up.')

export const isTimeToGiveUp = (
  { queued_at }: HandoffRow,
  { settings }: LoadedDestination,
  now: number,
): boolean => Date.parse(queued_at) + settings.give_up_hours * HOUR <= now

const isDone = ({ verdict }: SendResult) => verdict === 'accepted' || verdict === 'duplicate'

/** One request's result, with what it is about. */
interface Answer extends Claimed {
  round: Round
  destination: LoadedDestination
  channel: ChannelRow
  result: SendResult
  /** The lead as it is now, unless it has been deleted. */
  current?: LeadRow
  handoff: HandoffRow
}

/** A reply can echo the lead, so none of its text is kept once the lead has been deleted. */
function failureOf({ result, channel, failures, current, handoff }: Answer) {
  const mayEcho = isConclusive(result) ? result.reason : [result.reason, result.detail].join(' ').trim()
  const isOwnFault = result.verdict === 'refused' || result.verdict === 'unknown'
  return {
    reason: current || !handoff ? mayEcho : isConclusive(result) ? 'It refused this.' : result.reason,
    failures: failures + Number(isOwnFault),
    next_attempt_at: iso(Date.now() + (isOwnFault ? waitOfRequest(failures + 1, channel) : 0)),
  }
}

/** Has the hand-off's next request wait, whichever kind that turns out to be. */
function postpone(answer: Answer): void {
  const { round, handoff } = answer
  const { next_attempt_at, ...failed } = failureOf(answer)
  round.book(Routing).reconcileId(handoff.lead_id)
  if (!handoff.next_kind) return
  const isSameTask = handoff.next_kind === answer.channel.kind || handoff.state === 'pending'
  const times = [isSameTask ? next_attempt_at : round.time, handoff.open_until ?? '']
  round.book(Routing).handoffs.change(handoff, { ...failed, next_attempt_at: times.sort().at(-1) })
}

/** What the hand-off says once the copy is known to have the details that this request carried. */
function asSent({ lead, current, handoff, without_second }: Answer): Partial<HandoffRow> {
  if (!lead) return {}
  const hasOwnNumbers = current && isDeepStrictEqual(numbersOf(lead), numbersOf(current))
  return {
    phones: hasOwnNumbers || (!current && !handoff.phones) ? null : numbersOf(lead),
    outdated: current ? changedDetails(lead, current) : null,
    without_second,
    stop: null,
  }
}

function markDelivered({ round, handoff, result }: Answer, copy: Partial<HandoffRow> = {}): void {
  const reference = result.reference ?? handoff.reference
  const delivered = {
    state: 'delivered',
    reason: null,
    may_have_arrived: true,
    duplicate: false,
    failures: 0,
  } as const
  round.book(Routing).handoffs.change(handoff, { ...delivered, reference, ...copy })
}

function refuse({ round, handoff, current, result, destination }: Answer, reason: string | null): void {
  const routing = round.book(Routing)
  routing.handoffs.end(handoff, handoff.may_have_arrived ? 'failed' : 'refused', reason)
  routing.handoffs.change(handoff, { listed: !!result.shows?.(destination.settings.listed) })
  if (current && !handoff.may_have_arrived && !handoff.listed) routing.passOn(current, handoff)
}

function giveUpOrPostpone(answer: Answer): void {
  const { round, handoff, destination, result } = answer
  const isOver =
    handoff.state === 'pending' && handoff.may_have_arrived && isTimeToGiveUp(handoff, destination, round.now)
  if (isOver) round.book(Routing).handoffs.end(handoff, 'failed', result.reason)
  else postpone(answer)
}

/**
 * An earlier try may have been stored only after a find had missed it. Or a deleted destination, which was given the
 * lead, may have been this same system. Either way the destination is asked.
 */
function mayBeItsOwnDuplicate({ round, lead_id, failures, destination }: Answer): boolean {
  const isFromDeleted = (sent: Sent) => sent.destination.deleted && sent.handoff.may_have_arrived
  return (
    !!destination.settings.find && (failures > 0 || round.book(Routing).sent(lead_id).some(isFromDeleted))
  )
}

/** The row that makes the lead a duplicate may be one that a waiting stop is about to delete. */
const mayBeStoppedSoon = ({ round, handoff }: Answer) =>
  handoff.tries <= TRIES_BEHIND_STOPS && round.book(Channels).get(handoff.destination_id, 'stop').paused_since

function recordLead(answer: Answer): void {
  const { round, handoff, result, current, before } = answer
  const { handoffs } = round.book(Routing)
  const { verdict, reason, reference } = result
  const isRetry = before?.may_have_arrived === true
  const wasStopped = before?.stop === 'delivered'
  if (verdict === 'accepted')
    return markDelivered(answer, isRetry && !wasStopped ? { stop: null } : asSent(answer))
  if (wasStopped && verdict !== 'unknown')
    handoffs.change(handoff, {
      stop: 'delivered',
      phones: before.phones ?? handoff.phones,
      without_second: before.without_second,
    })
  // A destination may ignore idempotency keys, so "duplicate" on a retry is taken to mean that our earlier try arrived.
  if (verdict === 'duplicate' && isRetry) return markDelivered(answer)
  const isInDoubt = verdict === 'unknown' || (verdict === 'duplicate' && mayBeItsOwnDuplicate(answer))
  if (!isRetry && !isInDoubt) handoffs.change(handoff, NO_COPY)
  if (verdict === 'duplicate' && !isInDoubt && mayBeStoppedSoon(answer))
    return postpone({ ...answer, result: { ...result, verdict: 'refused' } })
  if (verdict === 'duplicate') handoffs.change(handoff, { duplicate: true, ...(!isInDoubt && { reference }) })
  if (handoff.state !== 'pending' || !current) return
  if (isConclusive(result) && !isInDoubt) refuse(answer, reason)
  else giveUpOrPostpone(answer)
}

function recordFind(answer: Answer): void {
  const { round, handoff, result, channel } = answer
  const channels = round.book(Channels)
  if (isDone(result)) {
    // The lead did arrive, so it was only the reply that failed.
    const leads = channels.get(channel.destination_id, 'lead')
    if (leads.paused_since && leads.denials === 0) channels.change(leads, { ...WORKING, answered_at: null })
    return markDelivered(answer)
  }
  if (!isNotFound(result)) return giveUpOrPostpone(answer)
  round.book(Routing).handoffs.change(handoff, NO_COPY)
  if (handoff.state === 'pending' && handoff.duplicate) refuse(answer, handoff.reason)
}

function recordStop(answer: Answer): void {
  const { round, handoff, result, before, values, current, destination } = answer
  const { handoffs } = round.book(Routing)
  const isSuperseded =
    (handoff.stop_why === 'opted_out' && values.why !== 'opted_out') ||
    (!current && !values.deleted && stopUses(destination.settings, 'deleted'))
  if (isDone(result))
    return void handoffs.change(handoff, {
      ...succeeded(handoff),
      stop: isSuperseded ? 'unsure' : 'delivered',
    })
  if (result.verdict !== 'unknown') handoffs.change(handoff, { stop: before?.stop ?? null })
  postpone(answer)
}

function recordUpdate(answer: Answer): void {
  const { round, handoff, result, before, destination } = answer
  const { handoffs } = round.book(Routing)
  if (result.shows?.(destination.settings.update?.gone ?? null) && handoff.state === 'delivered')
    return void handoffs.change(handoff, {
      ...NO_COPY,
      state: 'failed',
      reason: 'It has since lost or deleted the lead.',
    })
  if (isDone(result)) return void handoffs.change(handoff, { ...succeeded(handoff), ...asSent(answer) })
  if (result.verdict !== 'unknown' && before)
    handoffs.change(handoff, { phones: before.phones ?? handoff.phones, stop: before.stop })
  postpone(answer)
}

const succeeded = ({ state, reason }: HandoffRow) => ({
  failures: 0,
  reason: state === 'delivered' ? null : reason,
})

function recordOptOut(answer: Answer): void {
  const { round, handoff, result, lead_id, destination, values } = answer
  const { notices, handoffs } = round.book(Routing)
  const key = { lead_id, destination_id: destination.id, phone: values.lead.phone as string }
  if (!isDone(result)) return notices.postpone({ ...key, ...failureOf(answer) })
  notices.remove(key)
  if (handoff) handoffs.change(handoff, { opt_out: 'delivered' })
}

const RECORDERS = { lead: recordLead, find: recordFind, stop: recordStop, update: recordUpdate }

/** An answer that is not `accepted` means "no" only if the request itself worked. */
const isNotFound = ({ verdict, reply }: SendResult) =>
  verdict === 'refused' && !!reply?.status && (reply.status < 300 || reply.status === 404)

function recordHandoff(answer: Answer, { kind, until }: Claim): void {
  const { round, handoff, result } = answer
  if (kind === 'opt_out') return recordOptOut(answer)
  const routing = round.book(Routing)
  if (Date.parse(handoff.open_until ?? '') === Date.parse(until)) {
    const { error } = result.reply ?? {}
    const open_until =
      error === 'timeout' ? iso(Date.now() + LINGER_AFTER_TIMEOUT_MS) : error === 'shutdown' ? until : null
    routing.handoffs.change(handoff, { open_until, next_attempt_at: null })
    RECORDERS[kind](answer)
  } else if (kind === 'lead' && result.verdict === 'accepted') {
    // Our claim has expired, and a later one decides the rest.
    markDelivered(answer)
  }
  routing.reconcileId(handoff.lead_id)
}

/** The opt-outs of the numbers that the destination says are on its own do-not-call list. */
function listedThere(
  { settings }: LoadedDestination,
  { kind, batch }: Claim,
  results: (SendResult | undefined)[],
): OptOut[] {
  return batch.flatMap(({ values: { lead } }, index) => {
    const result = results[index]
    if (kind !== 'lead' || result?.verdict !== 'refused' || !result.shows?.(settings.listed) || !lead.phone)
      return []
    const actor = { ...LEADGATE, name: settings.name }
    return listingOf(actor, lead.phone, `On the list of ${settings.name}`)
  })
}

/** A request that was not sent after all has no result. */
export function recordJob(id: string, claim: Claim, results: (SendResult | undefined)[]): Job<void> {
  const { kind, revision, until, batch } = claim
  return (round) => {
    const routing = round.book(Routing).ask(batch.map(({ lead_id }) => lead_id))
    const channels = round.book(Channels).ask(id)
    return () => {
      const destination = routing.destinations.find(id) as LoadedDestination
      const channel = channels.get(id, kind)
      const optOuts = listedThere(destination, claim, results)
      readAll(optOuts, (optOut) => prepareOptOut(round, optOut))
      // If the channel has been claimed again since, its state is left to the newer claim.
      if (Date.parse(channel.busy_until ?? '') === Date.parse(until)) {
        channels.change(channel, { claimed_at: null, busy_until: null, open: 0 })
        const outcomes = batch.flatMap(({ failures }, index) =>
          results[index] ? { result: results[index], hasFailed: failures > 0 } : [],
        )
        // Results for settings that have since changed say nothing of the new ones.
        if (destination.revision === revision)
          applyOutcomes(channels, channel, outcomes, destination.settings, Date.now())
      }
      batch.forEach((claimed, index) => {
        const current = round.book(Leads).find(claimed.lead_id)
        const handoff = routing.handoffs.find(claimed.lead_id, id) as HandoffRow
        recordHandoff(
          { ...claimed, round, destination, channel, result: results[index] ?? NOT_SENT, current, handoff },
          claim,
        )
      })
      for (const optOut of optOuts) takeOptOut(round, optOut)
    }
  }
}
