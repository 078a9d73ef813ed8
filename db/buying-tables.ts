import type { Generated } from 'kysely'
import type { Amount, Condition, Hours, Json, Time } from './column-types.js'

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

/** What one check found of a lead while it had this phone. The earlier phones' rows stay as its record. */
export interface FindingRow {
  lead_id: string
  check_id: string
  /** Empty if it had none. */
  phone: string
  state: 'passed' | 'failed' | 'error'
  /** Always Leadgate's own words. */
  reason: string | null
  kept: Record<string, unknown>
  at: Time
  /** These three are set while the service is still to be asked. */
  due_since: Time | null
  tries: number
  retry_at: Time | null
  /** Until then, nobody calls the lead without the answer. */
  withheld_until: Time | null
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
  /** A deleted one keeps its name, for its findings and figures. */
  checks: {
    id: string
    settings: Json<unknown>
    sealed_secrets: string | null
    revision: string
    deleted: Generated<boolean>
    /** Set while its service keeps failing. */
    failing_since: Time | null
    last_error: string | null
    created_at: Generated<Time>
  }
  /** One row, which gets a new random revision with each change to the three tables above. */
  buying_state: { revision: string }
  /** What a rule has bought in the period that began at `starts`. */
  buying_usage: { starts: Time; rule_id: string; leads: number; spend: Amount }
  /** The id is a hash of the terms. */
  bid_terms: { id: string; terms: BidTerms }
  spent_bids: { id: string; lead_id: string; expires_at: Time }
  findings: FindingRow
  check_counts: {
    quarter_hour: Time
    check_id: string
    client_id: string
    state: FindingRow['state']
    count: number
    /** Those that were sent, and how long they took in all. */
    requests: number
    ms: number
  }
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
