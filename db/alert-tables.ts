import type { Generated } from 'kysely'
import type { Json, Time } from './column-types.js'

export interface AlertTables {
  /** Each has an e-mail or a URL. Without `kinds`, it is told of every kind. */
  alert_channels: {
    id: string
    email: string | null
    url: string | null
    kinds: string[] | null
    created_at: Generated<Time>
  }
  /** What the channels have been told. A row outlasts its alert for a while, so that one which comes back is known. */
  alerts: {
    /** The alert's kind and subject. */
    key: string
    alert: Json<unknown>
    /** The channels that take it to be open. */
    told: string[]
    gone_at: Time | null
    has_flapped: boolean
  }
  /** The e-mails and chat messages that are still to be sent. Each is for a channel or for a user. */
  messages: {
    id: string
    channel_id: string | null
    user_id: string | null
    /** It can hold a link that sets a password. */
    sealed_content: string
    tries: Generated<number>
    next_attempt_at: Time
    /** Set if it holds such a link. Any other waits until it can be sent. */
    expires_at: Time | null
    failing_since: Time | null
    failure: string | null
  }
  mailed_statements: { client_id: string; month: string }
}
