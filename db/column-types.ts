// The types of value that columns of several tables share.
import type { ColumnType } from 'kysely'

/** An RFC 3339 time in UTC. */
export type Time = string

/** Read as a value, and written as JSON text, because pg would send a plain array as a PostgreSQL array. */
export type Json<T> = ColumnType<T, string, string>

/** A decimal string. The driver would read a numeric column as a float, so always select one as text. */
export type Amount = string

export type Reach = 'own' | 'all'
export type LeadStatus = 'new' | 'contacted' | 'qualified' | 'converted' | 'lost' | 'returned'
export type EventType = `lead.${'created' | 'updated' | 'deleted'}` | `return.${'created' | 'answered'}`

export type Consent = Record<
  'text' | 'given_at' | 'ip' | 'url' | 'certificate_url' | 'lead_token',
  string | null
>

export interface Condition {
  field: string
  op: 'in' | 'not_in' | 'starts_with' | 'at_least' | 'at_most' | 'present'
  value: unknown
}

export interface Price {
  when: Condition[]
  price: Amount
}

export type Hours = Partial<Record<'mon' | 'tue' | 'wed' | 'thu' | 'fri' | 'sat' | 'sun', string[][]>>
