import type { Generated } from 'kysely'
import type { Amount, Condition, Hours, Time } from './column-types.js'

export interface ProductSettings {
  name: string
  when: Condition[]
  priority: number
  duplicate_days: number | null
  accept_if: Condition[]
  script: string | null
  agents: string[]
}

export interface BuyingRuleSettings {
  name: string
  when: Condition[]
  hours: Hours | null
  per: 'hour' | 'day' | 'week' | 'month' | null
  max_leads: number | null
  max_spend: Amount | null
}

/** What a bid asks of its post. It comes of the centre's settings alone, and says nothing of a person. */
export interface BidTerms {
  /** Those that must have the values that they had in the ping. */
  fields: string[]
  /** What was assumed of the fields that the ping left out, and of contact details and consent. */
  conditions: Condition[]
}

export interface BuyingTables {
  /** A deleted one stays, because its leads and figures still name it. */
  products: {
    id: string
    settings: ProductSettings
    deleted: Generated<boolean>
    created_at: Generated<Time>
  }
  buying_rules: { id: string; settings: BuyingRuleSettings; created_at: Generated<Time> }
  /** One row, which gets a new random revision with each change to the two tables above. */
  buying_state: { revision: string }
  /** What a rule has bought in the period that began at `starts`. */
  buying_usage: { starts: Time; rule_id: string; leads: number; spend: Amount }
  /** The id is a hash of the terms. */
  bid_terms: { id: string; terms: BidTerms }
  spent_bids: { id: string; lead_id: string; expires_at: Time }
  ping_counts: {
    quarter_hour: Time
    client_id: string
    /** `bid`, `won`, or the reason for no bid. */
    outcome: string
    /** The field, the cap or the buying rule behind that reason. */
    cause: string
    count: number
  }
}
