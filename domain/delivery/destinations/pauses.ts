import type { DestinationState } from '#db/delivery-tables.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { waitAfter } from '../retries.js'
import type { SendResult } from './replies.js'

// VICIdial locks its user out at the tenth failed login, however far apart the failures are.
const MAX_DENIALS = 9
const FIRST_WAIT_AFTER_DENIAL_MS = 10_000
const LONGEST_WAIT_WHILE_DOWN_MS = MINUTE

/** Whether the destination accepted or refused the message itself, which shows that it is working. */
export const isConclusive = ({ verdict }: SendResult): boolean =>
  ['accepted', 'duplicate', 'refused'].includes(verdict)

/** Whether the destination is unclaimed, and either not paused or due for a probe. */
export function canSendNow({ busy_until, paused_since, probe_at }: DestinationState, now: number): boolean {
  if (busy_until && Date.parse(busy_until) > now) return false
  return paused_since === null || (probe_at !== null && Date.parse(probe_at) <= now)
}

/**
 * The changes to a destination's state after a batch. It is paused if any result is `denied` or `down`, or if none is
 * conclusive. Otherwise any pause ends.
 */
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
