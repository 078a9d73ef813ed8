import type { DestinationState } from '#db/delivery-tables.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { waitAfter } from '../retries.js'
import type { SendResult } from './replies.js'

// VICIdial locks its user at the tenth failed login, however slowly they come.
const MAX_DENIALS = 9
const FIRST_WAIT_AFTER_DENIAL_MS = 10_000
const LONGEST_WAIT_WHILE_DOWN_MS = MINUTE

export const isConclusive = ({ verdict }: SendResult): boolean =>
  ['accepted', 'duplicate', 'refused'].includes(verdict)

/** Whether a request may go now. While it is paused, that is a probe. */
export function canSendNow({ busy_until, paused_since, probe_at }: DestinationState, now: number): boolean {
  if (busy_until && Date.parse(busy_until) > now) return false
  return paused_since === null || (probe_at !== null && Date.parse(probe_at) <= now)
}

/** How a destination stands after one round of requests. */
export function stateAfterBatch(
  state: DestinationState,
  results: SendResult[],
  now: number,
): Partial<DestinationState> {
  const denied = results.filter(({ verdict }) => verdict === 'denied')
  const failure =
    denied[0] ??
    results.find(({ verdict }) => verdict === 'down') ??
    (results.some(isConclusive) ? undefined : results[0])
  if (results.length === 0) return {}
  if (!failure)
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
      : Math.max(Math.min(waitAfter(failures), LONGEST_WAIT_WHILE_DOWN_MS), failure.retryAfterMs)
  const probe_at = denied.length > 0 && denials >= MAX_DENIALS ? null : iso(now + wait)
  return {
    paused_since: state.paused_since ?? iso(now),
    pause_reason: failure.reason,
    probe_at,
    failures,
    denials,
  }
}
