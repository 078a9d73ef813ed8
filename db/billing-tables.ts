import type { Amount, Time } from './column-types.js'

export interface LedgerRow {
  id: string
  at: Time
  /** The month in the centre's zone, such as 2026-03. */
  month: string
  client_id: string
  /** A return, a withdrawal and an undo are credits. */
  kind: 'charge' | 'return' | 'withdrawal' | 'undo' | 'adjustment'
  /** What it adds to the sum due, so a credit's is negative. */
  amount: Amount
  currency: string
  lead_id: string | null
  /** The partner's id for the lead, unless that tells who the person is. */
  external_id: string | null
  /** These four are as they were when the lead was charged. */
  lead_month: string
  source: string
  campaign: string
  product_id: string
  /** A return's reason, or an adjustment's note. */
  reason: string | null
  /** A hash of an adjustment's idempotency key. */
  request_key: string | null
}

export interface ReturnRow {
  id: string
  lead_id: string
  client_id: string
  reason: string
  note: string | null
  state: 'pending' | 'approved' | 'declined'
  answer_note: string | null
  created_at: Time
  answered_at: Time | null
}

export interface BillingTables {
  ledger: LedgerRow
  ledger_totals: Omit<LedgerRow, 'id' | 'at' | 'lead_id' | 'external_id' | 'reason' | 'request_key'> & {
    count: number
  }
  returns: ReturnRow
}
