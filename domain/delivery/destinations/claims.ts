// Sending a batch takes two writer jobs: this one claims it before the requests, and `results.ts` records what came of
// them. Because both run under the leads lock, no lead is claimed once its opt-out has been committed, and only one
// instance at a time sends on a channel.
import type { HandoffRow, RequestKind } from '#db/delivery-tables.js'
import type { LeadRow } from '#db/tables.js'
import { NIL_ID } from '#domain/base/ids.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { Leads } from '#domain/leads/books/leads.js'
import { numbersOf, union } from '#domain/leads/contacts.js'
import { toLead } from '#domain/leads/schema.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { OptOuts } from '#domain/opt-outs/books/opt-outs.js'
import { SEND_TIMEOUT_MS } from '#domain/outbound/http-client.js'
import { Channels } from './books/channels.js'
import type { LoadedDestination } from './books/destinations.js'
import { NOT_SENT, Routing } from './books/routing.js'
import type { Due } from './due.js'
import { readsSecondNumber, type Values } from './messages.js'
import { roomIn } from './pauses.js'

// Long enough to fetch a token and send a request. An instance that has recorded no result by then is presumed dead.
const CLAIM_MS = 2 * SEND_TIMEOUT_MS + 2000

export interface Claimed {
  lead_id: string
  values: Values
  /** The lead as it was stored, which a barred second number makes differ from what is sent. */
  lead?: LeadRow
  /** What the hand-off said before the claim, to go back to if the request turns out not to have arrived. */
  before?: HandoffRow
  /** What the hand-off's `without_second` becomes if this lead or update is accepted. */
  without_second?: boolean | null
  failures: number
}

/** One instance's exclusive right to send a batch on a channel, which expires at `until`. */
export interface Claim {
  kind: RequestKind
  revision: string
  until: string
  batch: Claimed[]
}

function claimOptOut(
  round: Round,
  { id, settings }: LoadedDestination,
  { lead_id, failures, ...due }: Due,
): Claimed | undefined {
  const routing = round.book(Routing)
  const phone = due.phone as string
  const handoff = routing.handoffs.find(lead_id, id)
  const isListed = round.book(OptOuts).isListed(phone)
  if (!settings.opt_out || (!isListed && (settings.stop || lead_id === NIL_ID))) {
    routing.notices.remove({ lead_id, destination_id: id, phone })
    if (handoff && !settings.opt_out) routing.handoffs.change(handoff, { opt_out: 'failed' })
    return undefined
  }
  const lead = round.book(Leads).find(lead_id)
  // A dialler may go on calling a listed number that it has queued, so the row that made the lead a duplicate is stopped.
  const isItsNumber = (handoff?.phones?.[0] ?? lead?.phone) === phone
  if (settings.stop && handoff?.duplicate && handoff.reference && !handoff.stop_why && isItsNumber) {
    routing.handoffs.change(handoff, { stop_why: 'opted_out' })
    routing.reconcileId(lead_id)
  }
  const known = lead ? toLead(lead) : handoff && { id: lead_id }
  return { lead_id, failures, values: { lead: { ...known, phone }, reference: handoff?.reference } }
}

/** Checks what a lead's flag and `barred` may not show yet. Returns whether the lead may be given out to be called. */
function isCleared(round: Round, handoff: HandoffRow, lead: LeadRow, due: Due): boolean {
  const routing = round.book(Routing)
  const { dials } = routing.handoffs.destinationOf(handoff).settings
  const why = routing.isCovered(lead) ? 'opted_out' : dials && due.lead?.is_barred ? 'barred' : undefined
  if (!why) return true
  if (handoff.state === 'pending') routing.handoffs.end(handoff, 'cancelled', NOT_SENT[why] ?? null)
  else routing.handoffs.change(handoff, { next_attempt_at: iso(round.now + MINUTE) })
  routing.reconcileId(lead.id)
  return false
}

function claimHandoff(
  round: Round,
  { id, settings }: LoadedDestination,
  due: Due,
  until: string,
): Claimed | undefined {
  const { kind, lead_id } = due
  const routing = round.book(Routing)
  routing.reconcileId(lead_id)
  const handoff = routing.handoffs.find(lead_id, id)
  const lead = round.book(Leads).find(lead_id)
  if (handoff?.next_kind !== kind) return undefined
  if (Date.parse(handoff.open_until ?? '') > Date.now())
    routing.handoffs.change(handoff, { next_attempt_at: handoff.open_until })
  if (Date.parse(handoff.next_attempt_at ?? '') > Date.now()) return undefined
  const isGiven = lead && (kind === 'lead' || kind === 'update')
  if (isGiven && !isCleared(round, handoff, lead, due)) return undefined

  const before = { ...handoff }
  const values: Values = { lead: lead ? toLead(lead) : { id: lead_id }, reference: handoff.reference }
  if (isGiven && settings.dials && (lead.second_barred || due.lead?.is_second_barred))
    values.lead.alt_phone = null
  // A stop or a find names the numbers that the copy has.
  if (!isGiven && handoff.phones)
    Object.assign(values.lead, { phone: handoff.phones[0], alt_phone: handoff.phones[1] })
  const isSecondSent = isGiven && !!values.lead.alt_phone && readsSecondNumber(settings, kind)
  const isSecondLeft = kind === 'update' && !readsSecondNumber(settings, kind)
  const without_second = isSecondLeft ? handoff.without_second : !isSecondSent
  if (kind === 'update') {
    const isSecondChanged = lead?.alt_phone && !without_second !== !handoff.without_second
    const changed = union(handoff.outdated ?? [], isSecondChanged ? ['alt_phone'] : [])
    Object.assign(values, { resume: handoff.stop !== null, changed })
  }
  if (kind === 'stop') Object.assign(values, { why: handoff.stop_why, deleted: !lead })
  if (values.why === 'closed' && lead?.work?.status === lead?.status) values.reported = lead?.work?.reported

  // The hand-off is left as it must be if this instance dies: the request may have been carried out, or not.
  routing.handoffs.change(handoff, { open_until: until, next_attempt_at: until })
  // The numbers of a stopped copy say nothing of the new one.
  if (kind === 'lead' && handoff.stop === 'delivered') routing.handoffs.change(handoff, { phones: null })
  if (isGiven && handoff.phones)
    routing.handoffs.change(handoff, { phones: union(numbersOf(lead), handoff.phones) })
  const isNewCopy = kind === 'lead' && (!handoff.may_have_arrived || handoff.stop === 'delivered')
  if (isSecondSent || isNewCopy) routing.handoffs.change(handoff, { without_second })
  if (kind === 'lead') routing.handoffs.change(handoff, { tries: handoff.tries + 1, may_have_arrived: true })
  if (kind === 'stop' || (isGiven && handoff.stop)) routing.handoffs.change(handoff, { stop: 'unsure' })
  routing.reconcileId(lead_id)
  return { lead_id, values, lead, before, without_second, failures: handoff.failures }
}

export function claimJob(id: string, revision: string, due: [Due, ...Due[]]): Job<Claim | undefined> {
  const [{ kind }] = due
  return (round) => {
    const routing = round.book(Routing).ask(due.map(({ lead_id }) => lead_id))
    const channels = round.book(Channels).ask(id)
    for (const { lead, phone } of due) {
      if (phone) round.book(OptOuts).askByContact([phone])
      else if (lead) round.book(OptOuts).ask(lead)
    }
    return () => {
      const destination = routing.destinations.find(id)
      if (destination?.revision !== revision) return undefined
      const channel = channels.get(id, kind)
      const room = roomIn(channel, channels.beside(channel), destination.settings, Date.now())
      if (room === 0) return undefined
      const until = iso(Date.now() + CLAIM_MS)
      const claim = kind === 'opt_out' ? claimOptOut : claimHandoff
      const batch = due.slice(0, room).flatMap((one) => claim(round, destination, one, until) ?? [])
      if (batch.length > 0)
        channels.change(channel, { claimed_at: iso(Date.now()), busy_until: until, open: batch.length })
      return { kind, revision, until, batch }
    }
  }
}
