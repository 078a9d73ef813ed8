import type { Generated } from 'kysely'
import type { EventType, Json, Time } from './column-types.js'

export interface DeliveryAttempt {
  at: Time
  status: number | null
  error: string | null
  duration_ms: number
}

/** The columns of a destination that change as leads are routed. */
export interface DestinationState {
  /**
   * Its score in the weighted round robin. It rises with each lead that it could have had and did not get, and the
   * destination with the highest gets the next lead.
   */
  credit: number
  /** `routed` is the number of leads that it was given on `day`, a date in the centre's time zone. */
  day: string | null
  routed: number
}

export type RequestKind = 'stop' | 'opt_out' | 'update' | 'find' | 'lead'

/** How one kind of request to one destination is faring. */
export interface ChannelRow {
  destination_id: string
  kind: RequestKind
  /** When the current claim was made, when it expires, and how many requests it has. */
  claimed_at: Time | null
  busy_until: Time | null
  open: number
  /** When a request was last accepted or refused. While it is null, one request is sent at a time. */
  answered_at: Time | null
  paused_since: Time | null
  pause_reason: string | null
  /** When a probe, which is a single request, may be sent. If null during a pause, it waits for the operator. */
  probe_at: Time | null
  /** `failures` counts consecutive failed batches, and `denials` the refused logins among their requests. */
  failures: number
  denials: number
  updated_at: Time
}

export type StopReason =
  'opted_out' | 'returned' | 'withdrawn' | 'undone' | 'erased' | 'closed' | 'barred' | 'moved' | 'corrected'

export interface HandoffRow {
  lead_id: string
  destination_id: string
  state: 'pending' | 'delivered' | 'refused' | 'failed' | 'cancelled'
  reference: string | null
  reason: string | null
  /** How often the lead itself has been sent. */
  tries: number
  /** Set before the lead is sent, so that it is already true if the instance dies during the request. */
  may_have_arrived: boolean
  /** The destination refused the lead because it had the person already. */
  duplicate: boolean
  /** It refused the lead because the number is on its own do-not-call list. */
  listed: boolean

  /** The numbers that the destination's copy has or may have, latest first. Null if they are the lead's own. */
  phones: string[] | null
  /** The contact details that have changed since the copy was given them, if any. */
  outdated: string[] | null
  /** The copy is known to have no second number. Null if it was sent before that was recorded. */
  without_second: boolean | null
  /** Why the copy must not be called. */
  stop_why: StopReason | null
  /** `delivered` if the copy is stopped, `unsure` if it may be, and null if it is not. */
  stop: 'unsure' | 'delivered' | null
  /** Since when a stop, or the removal of a barred number, has been waiting to be sent. */
  stop_since: Time | null
  /** The lead has been given to someone else, so this copy is no longer the one to be called. */
  moved: boolean
  /** What came of its last opt-out. Those that are still to be sent are in `notices`. */
  opt_out: 'delivered' | 'failed' | null
  /** Set if the lead went with the undoing of this import. */
  import_id: string | null

  /** The next request, how urgent it is, and when it is due. */
  next_kind: Exclude<RequestKind, 'opt_out'> | null
  urgency: number
  next_attempt_at: Time | null
  /** Requests in a row that have failed. */
  failures: number
  /** Until then the destination may still be working on the last request, so it is sent no other about this lead. */
  open_until: Time | null
  /** When to look at the hand-off again, though its lead has not changed. */
  review_at: Time | null
  queued_at: Time
  updated_at: Time
}

/** A number that a destination is still to be told not to call. It outlives its lead. */
export interface NoticeRow {
  destination_id: string
  /** The nil UUID, for a number on the centre's list that the destination has no lead of. */
  lead_id: string
  phone: string
  urgency: number
  failures: number
  reason: string | null
  next_attempt_at: Time
  queued_at: Time
  updated_at: Time
}

type WithDefaults<Row, Columns extends keyof Row> = Omit<Row, Columns> & {
  [Column in Columns]: Generated<Row[Column]>
}

export interface DeliveryTables {
  destinations: WithDefaults<DestinationState, keyof DestinationState> & {
    id: string
    settings: Json<unknown>
    sealed_secrets: string | null
    created_at: Time
    /** A random id that is replaced whenever the settings or the secrets change. */
    revision: string
    /** A deleted destination keeps its row, because its hand-offs still refer to it. */
    deleted: Generated<boolean>
    /** While a change of its settings is being applied to its hand-offs, the last lead that has been reached. */
    review_after: string | null
    /** The last number of the centre's list that has been queued for it. Null until the sharing begins. */
    shared_through: string | null
    /** The client whose inbound URLs take this dialler's results. */
    results_client_id: string | null
  }
  channels: WithDefaults<ChannelRow, 'open'>
  handoffs: WithDefaults<HandoffRow, 'failures' | 'duplicate' | 'moved'>
  notices: WithDefaults<NoticeRow, 'failures'>
  webhooks: {
    id: string
    client_id: string
    url: string
    events: EventType[]
    test: boolean | null
    disabled: Generated<boolean>
    disabled_reason: string | null
    sealed_secret: string
    queued_through: number
    paused_until: Time | null
    /** Set while nothing has been delivered since a failure. `failure` describes the latest. */
    failing_since: Time | null
    failure: string | null
    created_at: Generated<Time>
  }
  old_webhook_secrets: { webhook_id: string; sealed_secret: string; expires_at: Time }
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
