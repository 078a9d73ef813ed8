import type { Work } from '#db/calling-tables.js'
import type { LeadStatus } from '#db/column-types.js'
import type { LeadRow } from '#db/tables.js'
import { DAY, iso, MINUTE } from '#domain/base/time.js'
import type { ResultCode } from './codes.js'
import type { WorkInfo } from './schema.js'

const LONGEST_BACK_OFF = 7 * DAY
const CLOSED: LeadStatus[] = ['converted', 'lost', 'returned']

export const isClosed = ({ status }: Pick<LeadRow, 'status'>): boolean => CLOSED.includes(status)

interface Call {
  at: string
  callback_at: string | null
  code?: ResultCode
  holder: string
}

function schedule(
  { at, callback_at, holder }: Call,
  code: ResultCode,
  misses: number,
): Pick<Work, 'due' | 'due_at' | 'holder'> {
  if (callback_at) return { due: 'callback', due_at: callback_at, holder }
  if (code.retry_after_minutes === null || misses >= code.max_tries)
    return { due: null, due_at: null, holder: null }
  const first = code.retry_after_minutes * MINUTE
  const wait = Math.min(first * 2 ** Math.max(0, misses - 1), Math.max(first, LONGEST_BACK_OFF))
  return {
    due: code.reached ? 'callback' : 'retry',
    due_at: iso(Date.parse(at) + wait),
    holder: code.reached ? holder : null,
  }
}

/**
 * The lead's work and status after one more call. A result that is reported late overrides neither a newer result, nor
 * a status that was set by hand since.
 */
export function afterCall(lead: LeadRow, call: Call): { work: Work; status: LeadStatus } {
  const { at, code } = call
  const work: Work = {
    attempts: 0,
    first_attempt_at: at,
    last_attempt_at: at,
    result: null,
    result_at: null,
    status: null,
    status_at: null,
    misses: 0,
    due: null,
    due_at: null,
    holder: null,
    ...lead.work,
  }
  work.attempts++
  if (at < work.first_attempt_at) work.first_attempt_at = at
  if (at > work.last_attempt_at) work.last_attempt_at = at

  if (code && at >= (work.result_at ?? at)) {
    work.misses = code.reached ? 0 : work.misses + 1
    Object.assign(work, { result: code.code, result_at: at }, schedule(call, code, work.misses))
  }
  const statusSince = lead.status === (work.status ?? 'new') ? (work.status_at ?? at) : lead.updated_at
  if (!code?.status || at < statusSince || lead.status === 'returned') return { work, status: lead.status }
  return { work: { ...work, status: code.status, status_at: at }, status: code.status }
}

export function workOf(lead: Pick<LeadRow, 'work' | 'status' | 'do_not_call'>): WorkInfo {
  const {
    attempts = 0,
    first_attempt_at = null,
    last_attempt_at = null,
    result = null,
    due = null,
    due_at = null,
  } = lead.work ?? {}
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
