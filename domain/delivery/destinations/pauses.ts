import type { DestinationState } from '#db/delivery-tables.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { waitAfter } from '../retries.js'
import type { Answer } from './replies.js'

// VICIdial locks its user at the tenth failed login, however slowly they come.
const MAX_DENIALS = 9
const FIRST_WAIT_AFTER_DENIAL_MS = 10_000
const LONGEST_WAIT_WHILE_DOWN_MS = MINUTE

export const isAnswered = ({ verdict }: Answer): boolean =>
  ['accepted', 'duplicate', 'refused'].includes(verdict)

/** Whether a request may go now. While it is paused, that is a probe. */
export function isOpen({ busy_until, paused_since, probe_at }: DestinationState, now: number): boolean {
  if (busy_until && Date.parse(busy_until) > now) return false
  return paused_since === null || (probe_at !== null && Date.parse(probe_at) <= now)
}

/** How a destination stands after one round of requests. */
export function afterAnswers(
  state: DestinationState,
  answers: Answer[],
  now: number,
): Partial<DestinationState> {
  const denied = answers.filter(({ verdict }) => verdict === 'denied')
  const fault =
    denied[0] ??
    answers.find(({ verdict }) => verdict === 'down') ??
    (answers.some(isAnswered) ? undefined : answers[0])
  if (answers.length === 0) return {}
  if (!fault)
    return {
      answered_at: iso(now),
      paused_since: null,
      pause_reason: null,
      probe_at: null,
      failures: 0,
      denials: 0,
    }

  const failures = state.failures + 1
  const denials = state.denials + denied.length
  const wait =
    denied.length > 0
      ? FIRST_WAIT_AFTER_DENIAL_MS * 3 ** (denials - 1)
      : Math.max(Math.min(waitAfter(failures), LONGEST_WAIT_WHILE_DOWN_MS), fault.retryAfterMs)
  const probe_at = denied.length > 0 && denials >= MAX_DENIALS ? null : iso(now + wait)
  return {
    paused_since: state.paused_since ?? iso(now),
    pause_reason: fault.reason,
    probe_at,
    failures,
    denials,
  }
}
