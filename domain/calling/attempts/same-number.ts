// One person can be several leads. So what a call decides for one lead, it decides for the others with that number.
import type { Undo, Work } from '#db/calling-tables.js'
import type { LeadRow } from '#db/tables.js'
import { reaches, type Actor } from '#domain/access/actor.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { areOfTwoProducts } from '#domain/buying/offer.js'
import { Leads } from '#domain/leads/books/leads.js'
import { CROWD, Neighbours } from '#domain/leads/books/neighbours.js'
import { isSameContact, keyOf, numbersOf, spellingsOf, union } from '#domain/leads/contacts.js'
import type { Round } from '#domain/leads/writer/round.js'
import { Waits } from '../books/waits.js'
import { isClosed, NO_WORK, type Call, type Progress } from './progress.js'

/** For this long after it is due, a callback goes only to the agent who promised it. */
export const CALLBACK_RESERVED = 10 * MINUTE

/** A lead that was called, or what its record has left of it. */
export interface Called extends Pick<
  LeadRow,
  'id' | 'client_id' | 'phone' | 'phone_extension' | 'alt_phone'
> {
  /** The contacts that the caller was shown, if it holds the lead. */
  shown?: string[]
  /** The numbers that the lead had while the centre worked it, and no longer has. */
  former: string[]
  product_id?: string | null
}

/**
 * The person's numbers. As with duplicates, colleagues are other people: those who share only a second number, and
 * those with different extensions. A number that the lead was given behind the caller's back may be anybody's.
 */
function personalNumbers(lead: Called, dialled: string | null) {
  const isFormer = dialled !== null && lead.former.includes(dialled)
  const known = numbersOf(lead).filter((number) => lead.shown?.includes(number) ?? !isFormer)
  return union(known, dialled ? [dialled] : []).map((number) => ({
    number,
    is_first_number: number === lead.phone || number !== lead.alt_phone,
    extension: number === lead.phone ? lead.phone_extension : null,
  }))
}

const isWaiting = (lead: LeadRow) =>
  !isClosed(lead) && !lead.test && (!lead.work?.result_at || lead.work.due !== null)

function closeOthers(
  round: Round,
  actor: Actor,
  lead: Called,
  dialled: string | null,
  call: Call,
): Undo['closed'] {
  const { at, meaning } = call
  const leads = round.book(Leads)
  const neighbours = round.book(Neighbours)
  // That one number is wrong says nothing of the lead's other number.
  const numbers = personalNumbers(lead, dialled).filter(({ number }) => meaning.reached || number === dialled)
  neighbours.ask(numbers.map(({ number }) => number))
  const ids = numbers.flatMap(({ number, is_first_number }) =>
    neighbours
      .of(number)
      .leads.filter((other) => other.id !== lead.id && reaches(actor, other.client_id))
      .filter((other) => is_first_number || isSameContact(number, other.phone))
      .slice(0, CROWD)
      .map(({ id }) => id),
  )
  const isColleague = ({ phone, phone_extension }: LeadRow) =>
    phone === lead.phone &&
    !!phone_extension &&
    !!lead.phone_extension &&
    phone_extension !== lead.phone_extension
  const isSameMatter = (other: LeadRow) => !isColleague(other) && !areOfTwoProducts(lead, other)
  const closed: Undo['closed'] = {}
  for (const other of leads.findAll(union(ids)).filter(isSameMatter)) {
    // Taking back the result that closed it would now queue a person whom this call has settled.
    if (!isWaiting(other) && other.work?.undo)
      leads.changeQuietly({ ...other, work: { ...other.work, undo: undefined } })
    if (!isWaiting(other) || at < (other.work?.result_at ?? at)) continue
    const { result_at, due, due_at, holder } = other.work ?? NO_WORK
    closed[other.id] = { result_at, due, due_at, holder }
    const work = {
      ...NO_WORK,
      ...other.work,
      result_at: at,
      due: null,
      due_at: null,
      holder: null,
      closed_by: lead.id,
    }
    leads.requeue({ ...other, work })
  }
  return closed
}

/** Has the number's other leads wait as long as this one does, or takes those of its product out of the queue with it and returns those. */
export function applyToSameNumber(
  round: Round,
  actor: Actor,
  lead: Called,
  dialled: string | null,
  call: Call,
  { nextCallAt, work }: Progress,
): Undo['closed'] {
  if (nextCallAt === undefined) return {}
  // It goes by the result, because a lead that was closed before, or returned, can still be dialled and not answer.
  if (nextCallAt === null || isClosed({ status: call.meaning.status ?? 'new' })) {
    round.book(Waits).set(lead.id, [])
    return closeOthers(round, actor, lead, dialled, call)
  }
  waitWith(round, actor, lead, dialled, { due: work.due, due_at: nextCallAt })
  return {}
}

/** Has the number's other leads wait until this one is due. Without a time, they wait for it no longer. */
export function waitWith(
  round: Round,
  actor: Actor,
  lead: Called,
  dialled: string | null,
  { due, due_at }: Pick<Work, 'due' | 'due_at'>,
): void {
  if (!due_at) return round.book(Waits).set(lead.id, [])
  const until = iso(Date.parse(due_at) + (due === 'callback' ? CALLBACK_RESERVED : 0))
  const client_id = actor.reach === 'all' ? null : lead.client_id
  const waits = personalNumbers(lead, dialled).flatMap(({ number, ...match }) =>
    spellingsOf(number).map((spelling) => ({
      ...match,
      number_key: keyOf(spelling, round.settings),
      lead_id: lead.id,
      client_id,
      until,
    })),
  )
  round.book(Waits).set(lead.id, [...new Map(waits.map((wait) => [wait.number_key, wait])).values()])
}
