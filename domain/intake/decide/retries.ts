// How a submission is answered when its idempotency key has been seen before.
import { Problem } from '#domain/base/problem.js'
import type { Counted } from '#domain/leads/counts.js'
import type { Idempotency } from '../job.js'
import type { Outcome, Refusal } from '../outcome.js'

/** A refusal whose cause can pass: a cap resets, and a number can leave the list. */
export type Provisional = Extract<Refusal, { outcome: 'cap_reached' | 'do_not_call' }> & {
  /** Where it stands in the statistics, to be taken out if a retry fares otherwise. */
  counted: Counted
}

/** One item of an answer that an idempotency key stands for. Erasure leaves it without an outcome. */
export interface Remembered {
  client_id: string
  key: string
  item: number
  fingerprint: string | null
  outcome: Outcome | Provisional | null
  /** The lead or the rejection that it speaks of. */
  subject_id: string
  /** When it was given; for a provisional one, when it was last given. */
  created_at: string
}

export const isProvisional = (outcome: Outcome | null): outcome is Provisional =>
  outcome?.outcome === 'cap_reached' || outcome?.outcome === 'do_not_call'

/** A key that has met only provisional refusals is free for another body. */
export function keyProblem(remembered: Remembered[], { fingerprint }: Idempotency): Problem | undefined {
  if (remembered.some(({ outcome }) => outcome === null)) {
    return new Problem('erased', 'What was sent with this Idempotency-Key has since been erased.')
  }
  if (remembered.some((answer) => answer.fingerprint !== fingerprint && !isProvisional(answer.outcome))) {
    return new Problem(
      'idempotency_mismatch',
      'This Idempotency-Key was used in the last 24 hours for another body.',
    )
  }
  return undefined
}

/**
 * Whether this try was held up, as in a frozen instance, while a later one got the refusal that its sender now
 * believes. One that waited unread in a socket seems to have only just arrived, but its sender has hung up.
 */
export const isOvertaken = ({ receivedAt, isAbandoned }: Idempotency, refusal: Remembered): boolean =>
  receivedAt < Date.parse(refusal.created_at) || isAbandoned()
