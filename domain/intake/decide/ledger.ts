import type { LeadRow } from '#db/tables.js'
import { can, type Actor } from '#domain/access/actor.js'
import type { Client } from '#domain/access/snapshot.js'
import type { Period } from '#domain/base/periods.js'
import type { Match, Refusal } from '../outcome.js'

/** As much of a lead as the rules look at. */
export type Marks = Pick<
  LeadRow,
  'client_id' | 'test' | 'phone' | 'email' | 'external_id' | 'external_id_bare' | 'file_row'
>
export type Candidate = Marks & Pick<LeadRow, 'alt_phone'>
export type Holder = Pick<Match, 'lead_id' | 'client_id'>

export interface Usage {
  day: number
  month: number
}

const UNUSED: Usage = { day: 0, month: 0 }

/**
 * The rules of step 3, over what is known of the stored leads. Each accepted lead is entered at once, so
 * leads that arrive together are checked against each other as well.
 */
export class Ledger {
  readonly doNotCall = new Set<string>()
  readonly usage = new Map<string, Usage>()
  private readonly holders = new Map<string, Holder>()

  constructor(private readonly matchContacts: boolean) {}

  /** `recent` says that the lead is within the duplicate window. */
  enter(lead: Marks, holder: Holder, recent: boolean): void {
    const contacts = recent && this.matchContacts
    // A test lead is found both by its own client and by a caller that reaches everyone's.
    for (const pool of lead.test ? ['test', `test ${lead.client_id}`] : ['']) {
      for (const [, key] of keys(lead, pool, contacts)) this.holders.set(key, holder)
    }
  }

  /** Counts an accepted lead against its client's caps. */
  charge({ client_id, test }: Marks): void {
    const { day, month } = this.usage.get(client_id) ?? UNUSED
    if (!test) this.usage.set(client_id, { day: day + 1, month: month + 1 })
  }

  duplicateOf(lead: Marks, actor: Actor): Refusal | undefined {
    const pool = !lead.test ? '' : actor.reach === 'all' ? 'test' : `test ${lead.client_id}`
    let match: Match | undefined
    for (const [matched_on, key] of keys(lead, pool, this.matchContacts)) {
      const holder = this.holders.get(key)
      // The client's own lead is the more useful answer, since that is one it may be told about.
      if (holder && (!match || (holder.client_id === lead.client_id && match.client_id !== lead.client_id))) {
        match = { lead_id: holder.lead_id, client_id: holder.client_id, matched_on }
      }
    }
    return match && { outcome: 'duplicate', match }
  }

  listed(lead: Candidate, actor: Actor): Refusal | undefined {
    // A test lead costs nothing to send, so it must not be a way to read the list.
    if (this.doNotCall.size === 0 || (lead.test && !can(actor, 'dnc:read'))) return undefined
    const field = (['phone', 'alt_phone'] as const).find((name) => this.doNotCall.has(lead[name] ?? ''))
    return field && { outcome: 'do_not_call', field }
  }

  capped(lead: Marks, owner: Client, period: Period): Refusal | undefined {
    if (lead.test) return undefined
    const usage = this.usage.get(owner.client_id) ?? UNUSED
    if (usage.month >= (owner.monthly_cap ?? Infinity)) {
      return { outcome: 'cap_reached', cap: 'monthly', resets_at: period.monthEnds }
    }
    if (usage.day >= (owner.daily_cap ?? Infinity)) {
      return { outcome: 'cap_reached', cap: 'daily', resets_at: period.dayEnds }
    }
    return undefined
  }

  refusal(lead: Candidate, actor: Actor, owner: Client, period: Period): Refusal | undefined {
    return this.duplicateOf(lead, actor) ?? this.listed(lead, actor) ?? this.capped(lead, owner, period)
  }
}

/** Two leads are duplicates when they share one of these keys. */
function keys(lead: Marks, pool: string, contacts: boolean): [Match['matched_on'], string][] {
  const found: [Match['matched_on'], string][] = []
  const { phone, email, external_id, file_row } = lead
  const own = `${lead.test ? 'test ' : ''}${lead.client_id}`
  if (external_id !== null && !lead.external_id_bare) found.push(['external_id', `x ${own} ${external_id}`])
  if (contacts && phone !== null) found.push(['phone', pool + phone])
  if (contacts && email !== null) found.push(['email', `e ${pool} ${email}`])
  // A bare id may be just a row number. It counts only beside the same person, but then at any age.
  if (external_id !== null) found.push(['external_id', `i ${own} ${phone ?? email} ${external_id}`])
  if (file_row !== null) found.push(['file_row', `f ${own} ${file_row}`])
  return found
}
