import type { Generated } from 'kysely'
import type { AccessTables } from './access-tables.js'
import type { AlertTables } from './alert-tables.js'
import type { BillingTables } from './billing-tables.js'
import type { BuyingTables } from './buying-tables.js'
import type { Amount, Consent, EventType, Json, LeadStatus, Time } from './column-types.js'
import type { CallingTables, Work } from './calling-tables.js'
import type { DeliveryTables } from './delivery-tables.js'
import type { PeopleTables } from './people-tables.js'

export type Changes = Record<string, { from: unknown; to: unknown }>

type FormField = keyof Pick<
  LeadRow,
  | 'first_name'
  | 'last_name'
  | 'phone'
  | 'email'
  | 'company'
  | 'job_title'
  | 'address'
  | 'city'
  | 'region'
  | 'postal_code'
  | 'country'
  | 'notes'
>

export interface LeadRow {
  id: string
  client_id: string
  external_id: string | null
  first_name: string | null
  last_name: string | null
  phone: string | null
  phone_extension: string | null
  alt_phone: string | null
  email: string | null
  company: string | null
  job_title: string | null
  address: string | null
  city: string | null
  region: string | null
  postal_code: string | null
  country: string | null
  timezone: string | null
  source: string | null
  campaign: string | null
  notes: string | null
  custom: Record<string, unknown>
  consent: Consent | null
  do_not_call: boolean
  test: boolean
  status: LeadStatus
  status_reason: string | null
  created_at: Time
  updated_at: Time
  /** Counts the lead's changes, and is its ETag. */
  version: number
  created_by: string
  /** The external id came as a plain `id`, which may be just a row number. */
  external_id_bare: boolean
  /** The sender stated the time zone, so a new address or phone does not change it. */
  timezone_given: boolean
  /** Every time zone that the person could be in. */
  zones: string[]
  /** The file and row that it came from. It is kept only if nothing else would make a second import of it a duplicate. */
  file_row: string | null
  /** Names, company, e-mail and phone digits, folded for `q`. */
  search: string
  /**
   * `do_not_call` was cleared at some time, so one of the lead's numbers may be listed although the lead is not
   * flagged.
   */
  flag_cleared: boolean | null
  /**
   * The places whose calling rules apply to the person, as `US-FL` and `US`. Null until an upgrade has read the lead
   * again.
   */
  places: string[] | null
  /** Set if it came in a file. */
  import_id: string | null
  work: Work | null
  /** The agents' queue leaves it out, because a dialler has it or is to get it, or because it waits for a manager. */
  with_dialler: boolean | null
  /** No dialler has it, and a destination that should have taken it did not. Null if it was never routed. */
  untaken: boolean | null
  untaken_reason: string | null
  /** True while it waits for a manager, and false once one has given it to the agents. */
  for_manager: boolean | null
  /** A registry barred it when that was last checked. This only keeps it out of the queue's indexes. */
  barred: boolean | null
  /** The same of its second number. A dialler that has that number is made to give it up. */
  second_barred: boolean | null
  /** Nobody calls it, because it is `waiting` for a check or has `failed` one. */
  check_state: 'waiting' | 'failed' | null
  /** What it was charged, if anything. */
  price: Amount | null
  /** Chosen when it arrives, and never changed. */
  product_id: string | null
  /** What these were when it arrived, once one of them has been changed. Statements and the scorecard go by that. */
  as_received: Pick<LeadRow, 'source' | 'campaign' | 'external_id'> | null
}

export interface EventsTable {
  seq: Generated<number>
  id: string
  type: EventType
  created_at: Time
  lead_id: string
  client_id: string
  test: boolean
  status: LeadStatus
  changed_fields: string[]
  actor: string
  changes: Changes | null
}

export interface Tables
  extends
    AccessTables,
    AlertTables,
    BillingTables,
    BuyingTables,
    CallingTables,
    DeliveryTables,
    PeopleTables {
  leads: LeadRow
  events: EventsTable
  lead_counts: {
    quarter_hour: Time
    client_id: string
    test: boolean
    source: string
    campaign: string
    product_id: string
    state: string
    count: number
  }
  /** The figures of the leads that came in one quarter hour, and again for each day in UTC, so that a long range reads few rows. */
  scores: Record<'client_id' | 'source' | 'campaign' | 'product_id', string> &
    Record<'accepted' | 'duplicates' | 'refused' | 'called' | 'reached' | 'sales' | 'returns', number> & {
      is_day: boolean
      starts: Time
      /** Of `spend`. It is empty in rows from before there were scores, unless they have any. */
      currency: string
      spend: Amount
      revenue: Amount
    }
  cap_usage: { client_id: string; day: string; accepted: number }
  /** Leads are read again newest first, so those below `done_through` are still to be read. */
  rereadings: { rules: string; done_through: string | null; finished: boolean }
  rejections: {
    id: string
    client_id: string
    test: boolean
    reason: string
    errors: Json<{ field: string; code: string; message: string }[]>
    data: Json<unknown>
    traces: string[]
    /** Set when what was refused is a change to this lead. */
    lead_id: string | null
    /** As far as they could be read. Null in the rows of earlier releases. */
    source: string | null
    campaign: string | null
    product_id: string | null
    search: string | null
    /** Set if it was a row of a file. The row's number is the one that a spreadsheet shows. */
    import_id: string | null
    import_row: number | null
    created_at: Time
  }
  idempotency_keys: {
    client_id: string
    key: string
    item: number
    fingerprint: string | null
    outcome: unknown
    subject_id: string
    created_at: Time
  }

  imports: {
    id: string
    client_id: string
    file_name: string | null
    created_by: string
    total: number
    accepted: Generated<number>
    duplicates: Generated<number>
    rejected: Generated<number>
    /** How many of its leads an undo has removed. Null until one is asked for. */
    undone: number | null
    created_at: Time
    /** While it runs, when it last stored something. Null once it has ended. */
    active_at: Time | null
    /** Identifies the file's contents and the chosen sheet. Earlier releases stored neither this nor `reading`. */
    digest: string | null
    /** How the file was read, so that the rest of it can be read in the same way. */
    reading: {
      headers: string[]
      fieldMap?: Record<string, string>
      encoding?: string
      sheet?: string
    } | null
  }
  forms: {
    id: string
    client_id: string
    title: string
    fields: FormField[]
    required_fields: FormField[]
    consent_text: string
    allowed_origins: string[]
    campaign: string | null
    colour: string | null
    privacy_url: string | null
    thank_you_text: string | null
    thank_you_url: string | null
    disabled: Generated<boolean>
    created_at: Generated<Time>
  }
}
