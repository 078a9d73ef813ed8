import { isDeepStrictEqual } from 'node:util'
import { anyOf } from '#db/fragments.js'
import type { RecordRow } from '#db/people-tables.js'
import { builder, rowsOf, upsertRows } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import { Problem } from '#domain/base/problem.js'
import { isPersonalEmail, keyOf, numbersOf, spellingsOf, union } from '../contacts.js'
import type { WriterSettings } from '../settings.js'
import { Book, unlessEmpty, type Follower, type Query } from '../writer/book.js'
import { Holds } from './holds.js'
import { Leads } from './leads.js'

export const RECORD_COLUMNS = [
  'lead_id',
  'client_id',
  'phones',
  'other_phones',
  'email_key',
  'consent',
  'consent_added_at',
  'received_at',
] as const

export const underLegalHold = (): Problem =>
  new Problem('legal_hold', 'The person is under a legal hold, so nothing was erased. End the hold first.')

export const emailKeyOf = (email: string, settings: Pick<WriterSettings, 'numberSalt'>): string =>
  keyOf(spellingsOf(email)[0] ?? email, settings)

/** The lead's record, added to what it held before. Consent is written only once, so the lead's is the whole of it. */
export const recordOf = (
  lead: LeadRow,
  earlier: RecordRow | undefined,
  settings: Pick<WriterSettings, 'numberSalt'>,
): RecordRow => ({
  lead_id: lead.id,
  client_id: lead.client_id,
  phones: union(numbersOf(lead), earlier?.phones ?? []),
  other_phones: earlier?.other_phones.filter((phone) => !numbersOf(lead).includes(phone)) ?? [],
  email_key: isPersonalEmail(lead.email) ? emailKeyOf(lead.email, settings) : (earlier?.email_key ?? null),
  consent: lead.consent,
  consent_added_at: earlier?.consent_added_at ?? null,
  received_at: lead.created_at,
})

export const upsertRecords = (rows: RecordRow[]): Query =>
  upsertRows(
    'records',
    { key: ['lead_id'], columns: ['phones', 'other_phones', 'email_key', 'consent', 'consent_added_at'] },
    rows,
  )

/**
 * The centre's record of the leads that it has worked. While a lead is unchanged, the lead itself is the record. A row
 * is written when an agent takes it, and before its numbers change or it is deleted.
 */
export class Records extends Book implements Follower {
  private readonly records = new Map<string, RecordRow>()
  private readonly heldNumbers = new Set<string>()
  private readonly unwritten = new Set<string>()
  private readonly erased = new Set<string>()
  private readonly forgotten: { lead_id: string; phone: string }[] = []
  private readonly withoutRecord: string[] = []

  private readonly byLead = this.lookup({
    query: (ids) => builder.selectFrom('records').select(RECORD_COLUMNS).where('lead_id', '=', anyOf(ids)),
    take: (record) => this.records.set(record.lead_id, record),
  })
  private readonly legalHolds = this.lookup({
    query: (phones) => builder.selectFrom('legal_holds').select('phone').where('phone', '=', anyOf(phones)),
    take: ({ phone }) => this.heldNumbers.add(phone),
  })

  ask(leadId: string): void {
    this.byLead.ask(leadId)
  }

  find(leadId: string): RecordRow | undefined {
    if (!this.unwritten.has(leadId) && !this.round.book(Leads).isAdded(leadId)) this.byLead.ensure([leadId])
    return this.records.get(leadId)
  }

  /** Whether any of the numbers is under a legal hold. */
  areHeld(phones: string[]): boolean {
    const spellings = phones.flatMap(spellingsOf)
    this.legalHolds.ensure(spellings)
    return spellings.some((phone) => this.heldNumbers.has(phone))
  }

  /** Whether a number that the lead has, or was worked under, is under a legal hold. */
  isHeld(lead: LeadRow): boolean {
    return this.areHeld([...numbersOf(lead), ...(this.find(lead.id)?.phones ?? [])])
  }

  /** Puts the lead as it is on record. */
  keep(lead: LeadRow): void {
    if (!lead.test) this.put(recordOf(lead, this.find(lead.id), this.round.settings))
  }

  put(record: RecordRow): void {
    this.records.set(record.lead_id, record)
    this.unwritten.add(record.lead_id)
  }

  /** Removes the record, with its calls and its checks' findings. Only the centre's own erasure and retention do that. */
  erase(leadId: string): void {
    this.records.delete(leadId)
    this.erased.add(leadId)
    this.round.book(Holds).end(leadId)
  }

  /** Takes these numbers, and the calls to them, off the record of a lead that now has others. */
  forgetNumbers(record: RecordRow, numbers: string[]): void {
    const others = (phones: string[]) => phones.filter((phone) => !numbers.includes(phone))
    this.put({ ...record, phones: others(record.phones), other_phones: others(record.other_phones) })
    this.forgotten.push(...numbers.map((phone) => ({ lead_id: record.lead_id, phone })))
  }

  loaded(lead: LeadRow): void {
    this.ask(lead.id)
    for (const phone of numbersOf(lead).flatMap(spellingsOf)) this.legalHolds.ask(phone)
  }

  changed(old: LeadRow, lead: LeadRow): void {
    if (!isDeepStrictEqual(numbersOf(old), numbersOf(lead)) && this.isOnRecord(old)) this.keep(old)
    // The lead's history goes when it is deleted, and consent that came after a call must not then look as if it came
    // before.
    if (!isDeepStrictEqual(old.consent, lead.consent) && this.isOnRecord(old)) {
      const record = recordOf(old, this.find(old.id), this.round.settings)
      this.put({ ...record, consent: lead.consent, consent_added_at: lead.updated_at })
    }
  }

  removed(lead: LeadRow): void {
    if (this.isOnRecord(lead)) this.keep(lead)
    else this.withoutRecord.push(lead.id)
  }

  override lastWrites(): Query[] {
    const erased = [...this.erased]
    const kept = [...this.unwritten].flatMap((id) =>
      this.erased.has(id) ? [] : (this.records.get(id) ?? []),
    )
    return [
      ...unlessEmpty(kept, upsertRecords),
      ...unlessEmpty(erased, (ids) => builder.deleteFrom('records').where('lead_id', '=', anyOf(ids))),
      // The two tables agree in the columns that are used here.
      ...(['attempts', 'findings'] as 'attempts'[]).flatMap((table) => [
        ...unlessEmpty(this.forgotten, (rows) =>
          builder
            .deleteFrom(table)
            .using(rowsOf(table, rows))
            .whereRef(`${table}.lead_id`, '=', 'sent.lead_id')
            .whereRef(`${table}.phone`, '=', 'sent.phone'),
        ),
        ...unlessEmpty([...erased, ...this.withoutRecord], (ids) =>
          builder.deleteFrom(table).where('lead_id', '=', anyOf(ids)),
        ),
      ]),
    ]
  }

  /** `Routing` sees to a lead that was sent to a dialler. */
  private isOnRecord(lead: LeadRow): boolean {
    return !lead.test && (!!lead.work?.attempts || this.find(lead.id) !== undefined || this.isHeld(lead))
  }
}
