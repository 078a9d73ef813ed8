import type { ColumnType, Generated } from 'kysely'
import type { EventType, Time } from './column-types.js'

export interface DeliveryAttempt {
  at: Time
  status: number | null
  error: string | null
  duration_ms: number
}

/** How a destination is faring. */
export interface DestinationState {
  /** Rises with each lead that it could have had and did not get. The highest gets the next. */
  credit: number
  /** How many leads it was given on that day of the centre's. */
  day: string | null
  routed: number
  /** An instance has requests open to it. */
  busy_until: Time | null
  /** When it last took or refused a lead. Null again after a change of its settings. */
  answered_at: Time | null
  paused_since: Time | null
  pause_reason: string | null
  /** When one request may try it again. Null, while it is paused, leaves that to the operator. */
  probe_at: Time | null
  /** Rounds in a row without an answer, and requests in a row whose login was refused. */
  failures: number
  denials: number
}

export interface HandoffRow {
  lead_id: string
  destination_id: string
  state: 'pending' | 'delivered' | 'refused' | 'failed' | 'cancelled'
  reference: string | null
  reason: string | null
  /** The lower goes first. */
  urgency: number
  tries: number
  /** Set before each request, so that it holds if the instance dies. */
  may_have_arrived: boolean
  /** Set while the lead or its opt-out is still to be sent. */
  next_attempt_at: Time | null
  /** While its destination is paused: when to look again for another. */
  review_at: Time | null
  opt_out: 'pending' | 'delivered' | 'failed' | null
  /** The numbers that the destination has yet to be told of. Erasure leaves them until it has been. */
  opt_out_phones: string[] | null
  queued_at: Time
  updated_at: Time
}

export interface DeliveryTables {
  destinations: { [Column in keyof DestinationState]: Generated<DestinationState[Column]> } & {
    id: string
    settings: ColumnType<unknown, string, string>
    sealed_secrets: string | null
    created_at: Time
    /** New with each change of the settings or the secrets. */
    revision: string
    /** Its hand-offs still name it. */
    deleted: Generated<boolean>
  }
  handoffs: HandoffRow
  webhooks: {
    id: string
    client_id: string
    url: string
    events: EventType[]
    test: boolean | null
    disabled: Generated<boolean>
    disabled_reason: string | null
    sealed_secret: string
    sealed_old_secret: string | null
    old_secret_expires_at: Time | null
    queued_through: number
    paused_until: Time | null
    created_at: Generated<Time>
  }
  deliveries: {
    id: Generated<number>
    webhook_id: string
    event_seq: number | null
    event_id: string
    type: string
    state: 'pending' | 'delivered' | 'failed' | 'skipped'
    /** Since it was last queued. */
    tries: number
    next_attempt_at: Time | null
    retry_until: Time
    attempts: Generated<DeliveryAttempt[]>
    created_at: Generated<Time>
  }
}
