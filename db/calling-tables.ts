import type { Generated } from 'kysely'
import type { LeadStatus } from './column-types.js'

/** How far the calling of a lead has got. Times are RFC 3339 in UTC with milliseconds, so they sort as text. */
export interface Work {
  attempts: number
  first_attempt_at: string
  last_attempt_at: string
  /** The newest result that is a known code, and its time. */
  result: string | null
  result_at: string | null
  /** The status that a result last gave, and that result's time. */
  status: LeadStatus | null
  status_at: string | null
  /** Tries in a row that reached nobody. */
  misses: number
  due: 'callback' | 'retry' | null
  due_at: string | null
  /** Who promised the callback. */
  holder: string | null
}

export type Hours = Partial<Record<'mon' | 'tue' | 'wed' | 'thu' | 'fri' | 'sat' | 'sun', string[][]>>

export interface CallingTables {
  attempts: {
    id: string
    lead_id: string
    client_id: string
    result: string
    /** Whether the result was a code or an alias when it came. */
    known: boolean
    reached: boolean
    at: string
    agent: string
    notes: string | null
    duration_seconds: number | null
    callback_at: string | null
    call_id: string | null
    /** On a lead's first attempt, the time since it came. */
    waited_seconds: number | null
    test: boolean
    created_at: string
  }
  dialled: { number_key: string; at: string }
  holds: { holder: string; lead_id: string; held_until: string }
  result_codes: {
    code: string
    label: string
    status: LeadStatus | null
    retry_after_minutes: number | null
    max_tries: Generated<number>
    reached: Generated<boolean>
    do_not_call: Generated<boolean>
    return_reason: string | null
    aliases: Generated<string[]>
  }
  calling_rules: {
    id: string
    name: string
    country: string
    region: string | null
    hours: Hours | null
    holidays: boolean
    max_attempts: number | null
    per_hours: number | null
    source: string | null
    created_at: Generated<string>
  }
  registries: { name: string; size: number; loaded_at: string }
  registry_blocks: { registry: string; block: number; lines: number[] }
}
