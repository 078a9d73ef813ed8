import type { ColumnType, Generated } from 'kysely'
import type { EventType, Time } from './column-types.js'

export interface DeliveryAttempt {
  at: Time
  status: number | null
  error: string | null
  duration_ms: number
}

/** The columns of a destination that change as leads are routed and sent. */
export interface DestinationState {
  /**
   * Its score in the weighted round robin. It rises with each lead that it could have had and did not get, and the
   * destination with the highest gets the next lead.
   */
  credit: number
  /** `routed` is the number of leads that it was given on `day`, a date in the centre's time zone. */
  day: string | null
  routed: number
  /** When the current claim expires. Until then, only the instance that made the claim sends to it. */
  busy_until: Time | null
  /** When it last accepted or refused a lead. A change of its settings resets this to null. */
  answered_at: Time | null
  paused_since: Time | null
  pause_reason: string | null
  /** When a probe, which is a single request, may be sent. If null during a pause, it waits for the operator. */
  probe_at: Time | null
  /** `failures` counts consecutive failed batches, and `denials` the refused logins among their requests. */
  failures: number
  denials: number
}

export interface HandoffRow {
  lead_id: string
  destination_id: string
  state: 'pending' | 'delivered' | 'refused' | 'failed' | 'cancelled'
  reference: string | null
  reason: string | null
  /** Lower values are sent first: opt-outs, then posted leads, then backlogs such as imports. */
  urgency: number
  tries: number
  /** Set before each request is sent, so that it is already true if the instance dies during the request. */
  may_have_arrived: boolean
  /** Set while the lead or its opt-out is still to be sent. */
  next_attempt_at: Time | null
  /** While the lead is stranded, when to look again for another destination that could take it. */
  review_at: Time | null
  opt_out: 'pending' | 'delivered' | 'failed' | null
  /** The numbers whose opt-out is still to be sent. Erasing the lead keeps them until it has been sent. */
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
    /** A random id that is replaced whenever the settings or the secrets change. */
    revision: string
    /** A deleted destination keeps its row, because its hand-offs still refer to it. */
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
    /** The number of attempts since it was last queued. A redelivery resets it. */
    tries: number
    next_attempt_at: Time | null
    retry_until: Time
    attempts: Generated<DeliveryAttempt[]>
    created_at: Generated<Time>
  }
}
