import type { Actor } from '#domain/access/actor.js'
import type { Client } from '#domain/access/snapshot.js'

/** Who is submitting, and whose leads they become. */
export interface Sender {
  actor: Actor
  owner: Client
  /** The leads come from a hosted form's visitors, who cannot ping. */
  isForm?: true
}

/** One of a sender's tries at a request. */
export interface Try {
  /** The same for every try. */
  key: string
  receivedAt: number
  /** Whether the sender has stopped waiting for the answer. */
  isAbandoned: () => boolean
}

export interface Idempotency extends Try {
  /** A hash, because senders make keys of e-mails and phones, and a key outlives an erasure. */
  key: string
  /** A hash of the request, to tell a retry from another use of the key. */
  fingerprint: string
}
