// What is stored about a person by number or e-mail, and so outlives any one lead.
import type { Consent, Time } from './column-types.js'

/** One number or e-mail of an opt-out. The rows of one opt-out share its id. */
export interface OptOutRow {
  id: string
  /** A number in E.164 or an e-mail. If neither was known, it is the partner's id and its own id for the person. */
  contact: string
  kind: 'phone' | 'email' | 'external_id'
  /** Only a `listed` one applies to every partner. The centre has yet to decide on a `waiting` one. */
  state: 'listed' | 'waiting' | 'unlisted'
  /** The partner that passed it on. It is null for the centre's own. */
  client_id: string | null
  /** False for a number that is known only from another partner's lead, and for an e-mail that a crowd shares. */
  applies: boolean
  /** When it came, flagging its partner's own leads did not cover the person. */
  concerns_others: boolean
  /** Too many leads have the contact to flag them in the opt-out's own commit. */
  flags_pending: boolean
  via: 'post' | 'flag' | 'call' | 'list'
  said_by: string
  said_by_name: string
  reason: string | null
  /** The lead on which it was said. Clearing that lead's flag lifts it. */
  lead_id: string | null
  created_at: Time
}

/** The centre's record of a lead that it has held, called or sent to a dialler. The calls are in `attempts`. */
export interface RecordRow {
  lead_id: string
  client_id: string
  /** Every number that the centre may have called for it. The latest come first. */
  phones: string[]
  /** Those of `phones` that were dialled for it, but that the lead never had. */
  other_phones: string[]
  /** A keyed hash of its e-mail, by which the record can be found. */
  email_key: string | null
  consent: Consent | null
  /** When its partner last added to the consent, if the centre had worked the lead before that. */
  consent_added_at: Time | null
  received_at: Time
}

export interface PeopleTables {
  opt_outs: OptOutRow
  /** A view of the listed numbers in `opt_outs`, each with its first opt-out. */
  do_not_call: { phone: string; reason: string | null; created_by: string; created_at: Time }
  records: RecordRow
  legal_holds: { phone: string; created_by: string; created_at: Time }
}
