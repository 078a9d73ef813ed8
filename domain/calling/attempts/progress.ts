// What a call's result does to a lead's place in the queue, and to its status.
import type { Work } from '#db/calling-tables.js'
import type { LeadStatus } from '#db/column-types.js'
import type { LeadRow } from '#db/tables.js'
import { DAY, iso, MINUTE } from '#domain/base/time.js'
import type { AttemptRow } from '../books/attempts.js'
import type { Meaning } from './meaning.js'
import type { WorkInfo } from './schema.js'

const LONGEST_BACK_OFF = 7 * DAY
const CLOSED: LeadStatus[] = ['converted', 'lost', 'returned']

export const NO_WORK: Work = {
  attempts: 0,
  first_attempt_at: null,
  last_attempt_at: null,
  result: null,
  result_at: null,
  status: null,
  status_at: null,
  misses: 0,
  due: null,
  due_at: null,
  holder: null,
}

export const isClosed = ({ status }: Pick<LeadRow, 'status'>): boolean => CLOSED.includes(status)

export interface Call {
  at: string
  callback_at: string | null
  meaning: Meaning
  holder: string
  /** Set if this is a later report of a call, whose result it replaces. */
  replaces?: AttemptRow
  /** Set if the result is that this number is wrong, and the lead has another to be called on. */
  wrongNumber?: string
}

export interface Progress {
  work: Work
  status: LeadStatus
  /** Set if the call decides what comes next: the time before which nobody calls, or null if nobody calls again. */
  nextCallAt?: string | null
}

/** The wait doubles with each miss in a row. */
function nextCallAfter({ at, callback_at, meaning }: Call, misses: number): string | null {
  if (callback_at || meaning.retry_after_minutes === null) return callback_at
  const first = meaning.retry_after_minutes * MINUTE
  const wait = Math.min(first * 2 ** Math.max(0, misses - 1), Math.max(first, LONGEST_BACK_OFF))
  return iso(Date.parse(at) + wait)
}

/** Sets the retry or the callback, and returns when it may be made. A lead that is out of tries gets neither. */
function schedule(work: Work, call: Call): string | null {
  const { at, callback_at, meaning, holder, replaces } = call
  const wasCounted = replaces !== undefined && !replaces.reached && replaces.at === work.result_at
  work.misses = meaning.reached ? 0 : work.misses + Number(!wasCounted)
  const next = nextCallAfter(call, work.misses)
  const isDue = next !== null && (callback_at !== null || work.misses < meaning.max_tries)
  const due = !isDue ? null : callback_at || meaning.reached ? 'callback' : 'retry'
  Object.assign(work, {
    result_at: at,
    due,
    due_at: due && next,
    holder: due === 'callback' ? holder : null,
    closed_by: undefined,
  })
  return next
}

/** A result that is reported late overrides neither a newer result, nor a status that was set by hand since. */
export function afterCall(lead: Pick<LeadRow, 'work' | 'status' | 'updated_at'>, call: Call): Progress {
  const { at, meaning, replaces, wrongNumber } = call
  const work: Work = { ...NO_WORK, ...lead.work, undo: undefined }
  if (!replaces) work.attempts++
  if (at <= (work.first_attempt_at ?? at)) work.first_attempt_at = at
  if (at >= (work.last_attempt_at ?? at)) work.last_attempt_at = at
  if (wrongNumber) return { work: { ...work, wrong_number: wrongNumber }, status: lead.status }

  const isNewest = at >= (work.result_at ?? at)
  if (isNewest && meaning.isKnown) work.result = meaning.code
  // An opt-out leaves the lead's place as it was, so that the lead comes back if the opt-out is lifted.
  const nextCallAt = isNewest && !meaning.do_not_call ? schedule(work, call) : undefined

  // A known result that replaces another also takes back the status which that one gave.
  const isTakenBack = replaces?.at === work.status_at && meaning.isKnown && !meaning.do_not_call
  const status = meaning.status ?? (isTakenBack ? replaces.status_before : null)
  const statusSince = lead.status === (work.status ?? 'new') ? (work.status_at ?? at) : lead.updated_at
  if (!status || at < statusSince || lead.status === 'returned')
    return { work, status: lead.status, nextCallAt }
  return { work: { ...work, status, status_at: at }, status, nextCallAt }
}

/** The lead's sums over its calls, once one call has been added, or has taken the place of its earlier report. */
export function withCall(
  work: Work,
  call: Pick<AttemptRow, 'reached' | 'amount'>,
  earlier?: AttemptRow,
): Work {
  const reached = (work.reached ?? 0) + Number(call.reached) - Number(earlier?.reached ?? false)
  // A lead is sold once, so a sale that is reported twice, as by its agent and by the dialler, brings its amount once.
  const revenue = call.amount ?? (earlier?.amount === work.revenue ? undefined : work.revenue)
  return { ...work, reached: reached || undefined, revenue }
}

export function workOf(lead: Pick<LeadRow, 'work' | 'status' | 'do_not_call'>): WorkInfo {
  const { attempts, first_attempt_at, last_attempt_at, result, due, due_at } = lead.work ?? NO_WORK
  const isOver = isClosed(lead) || lead.do_not_call
  return {
    attempts,
    first_attempt_at,
    last_attempt_at,
    result,
    due: isOver ? null : due,
    due_at: isOver ? null : due_at,
  }
}
