import type { Generated } from 'kysely'
import type { Amount, Hours, LeadStatus } from './column-types.js'

/** How far the calling of a lead has got. Times are RFC 3339 in UTC with milliseconds, so they sort as text. */
export interface Work {
  attempts: number
  first_attempt_at: string | null
  last_attempt_at: string | null
  /** The newest result that is a known code. */
  result: string | null
  /** The time of the result that decides what comes next. While it is null, the lead is queued as never tried. */
  result_at: string | null
  /** The status that a result last gave, and that result's time. */
  status: LeadStatus | null
  status_at: string | null
  /** That result in the dialler's own words, if a dialler reported it. */
  reported?: string
  /** How many of its calls reached the person, and what they brought in. Each is left out until there is any. */
  reached?: number
  revenue?: Amount | null
  /** Tries in a row that reached nobody. */
  misses: number
  due: 'callback' | 'retry' | null
  due_at: string | null
  /** Who promised the callback. */
  holder: string | null
  /** The other lead of the same number whose result took this one out of the queue. */
  closed_by?: string
  /** A number of the lead's, other than its first, that was reported as wrong. */
  wrong_number?: string
  /** Set if the last result can be taken back. */
  undo?: Undo
}

/** What a result replaced, and what it left. If the lead is no longer as it was left, the result stays. */
export interface Undo {
  attempt_id: string
  holder: string
  recorded_at: string
  before: { work: Work | null; status: LeadStatus; status_reason: string | null }
  after: { status: LeadStatus; status_reason: string | null; result_at: string | null }
  /** The other leads of the number that it took out of the queue, with the places that they had. */
  closed: Record<string, Pick<Work, 'result_at' | 'due' | 'due_at' | 'holder'>>
}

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
    /** The number that was dialled. Earlier releases did not store it. */
    phone: string | null
    recording_url: string | null
    amount: Amount | null
    /** The amounts that corrections have replaced. */
    earlier_amounts: Amount[] | null
    /** The results that later reports of this call have replaced, and the lead's status before the first of them. */
    earlier_results: string[] | null
    status_before: LeadStatus | null
    /** What barred a call that a program reported, if anything did. It is `unjudged` for the first few seconds. */
    breach: 'unjudged' | 'opt_out' | 'hours' | 'registry' | 'attempt_limit' | null
    /** On a lead's first attempt, the time since it came. */
    waited_seconds: number | null
    test: boolean
    created_at: string
  }
  dialled: { number_key: string; at: string }
  /** `contacts` are the lead's numbers and e-mail as the holder was shown them. */
  holds: { holder: string; lead_id: string; held_until: string; contacts: Generated<string[]> }
  /** A retry or a callback on one lead, which the other leads of its number wait for too. */
  waits: {
    number_key: string
    lead_id: string
    /** Set if only this client's leads wait, because the caller reaches no others. */
    client_id: string | null
    is_first_number: boolean
    extension: string | null
    until: string
  }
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
    closed_dates: Generated<string[]>
    max_attempts: number | null
    per_hours: number | null
    source: string | null
    created_at: Generated<string>
  }
  calling_presets: { name: string; version: number }
  registries: { name: string; size: number; loaded_at: string; max_age_days: Generated<number> }
  /** How far `leads.barred` has been brought into line with these inputs, newest lead first. */
  registry_sweeps: { inputs: string; done_through: string | null; finished: boolean }
  registry_blocks: { registry: string; block: number; lines: number[] }
}
