import { anyOf } from '#db/fragments.js'
import { builder, compiledOnce, upsertRows, type Row } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { spellingsOfPhone } from '#domain/values/phone.js'
import { Book, unlessEmpty, type Query } from '../writer/book.js'
import { Leads } from './leads.js'

type Entry = Row<'do_not_call'>

const storedEntries = builder
  .selectFrom('do_not_call')
  .select(['phone', 'reason', 'created_by', 'created_at', 'flagged_leads'])
const entriesOf = compiledOnce((phones: string[]) => storedEntries.where('phone', '=', anyOf(phones)))

/** The lead's phone numbers. `alt_phone` can hold any text, and counts only if it is a number. */
export const numbersOf = ({ phone, alt_phone }: Pick<LeadRow, 'phone' | 'alt_phone'>): string[] =>
  [phone, alt_phone].filter((text): text is string => /^\+\d{5,17}$/.test(text ?? ''))

/** The centre's own do-not-call list. */
export class DoNotCall extends Book {
  private readonly entries = new Map<string, Entry>()
  private readonly changed = new Set<string>()

  private readonly byPhone = this.lookup({
    query: entriesOf,
    take: (entry) => this.entries.set(entry.phone, entry),
  })
  private readonly byFlaggedLead = this.lookup({
    query: (leadIds) => storedEntries.where((eb) => eb('flagged_leads', '&&', eb.val(leadIds))),
    take: (entry) => this.entries.set(entry.phone, entry),
  })

  ask(phone: string | null): void {
    for (const spelling of phone === null ? [] : spellingsOfPhone(phone)) this.byPhone.ask(spelling)
  }

  /** Asks for all that `add` reads: the numbers' entries, and the leads that have them. */
  askToAdd(phones: string[]): void {
    for (const phone of phones) this.ask(phone)
    this.round.book(Leads).askByPhone(phones.flatMap(spellingsOfPhone))
  }

  has(phone: string | null): boolean {
    const spellings = phone === null ? [] : spellingsOfPhone(phone)
    this.byPhone.ensure(spellings)
    return spellings.some((spelling) => this.entries.has(spelling))
  }

  /** Lists the numbers and flags every lead that has one of them. Returns those that were not listed before. */
  add(phones: string[], actor: Actor, reason: string | null, flaggedLead?: string): Set<string> {
    this.askToAdd(phones)
    this.byPhone.ensure(phones.flatMap(spellingsOfPhone))
    const added = new Set(phones.filter((phone) => !this.entries.has(phone)))
    for (const phone of phones) {
      const entry = this.entries.get(phone) ?? {
        phone,
        reason,
        created_by: actor.id,
        created_at: this.round.time,
        flagged_leads: [],
      }
      if (entry.flagged_leads === null) continue
      this.put(phone, {
        ...entry,
        flagged_leads: flaggedLead ? [...new Set([...entry.flagged_leads, flaggedLead])] : null,
      })
    }
    const leads = this.round.book(Leads)
    for (const lead of leads.withPhoneIn(phones.flatMap(spellingsOfPhone))) leads.flag(lead, actor)
    return added
  }

  /** An opt-out that the centre has recorded on a lead applies to both its numbers, whoever sends them. */
  addFlagged(lead: LeadRow, actor: Actor): void {
    if (!lead.test) this.add(numbersOf(lead), actor, 'Flagged on a lead', lead.id)
  }

  /** Takes off the numbers that only this lead's flag had put on the list, and returns them. */
  liftFlagged({ id }: LeadRow): string[] {
    this.byFlaggedLead.ensure([id])
    const flagged = [...this.entries.values()].filter(({ flagged_leads }) => flagged_leads?.includes(id))
    for (const entry of flagged) {
      const flagged_leads = entry.flagged_leads?.filter((other) => other !== id) ?? []
      this.put(entry.phone, flagged_leads.length > 0 ? { ...entry, flagged_leads } : undefined)
    }
    return flagged.map(({ phone }) => phone).filter((phone) => !this.entries.has(phone))
  }

  remove(phone: string): void {
    for (const spelling of spellingsOfPhone(phone)) this.put(spelling, undefined)
  }

  override writes(): Query[] {
    const kept = [...this.changed].flatMap((phone) => this.entries.get(phone) ?? [])
    const removed = [...this.changed].filter((phone) => !this.entries.has(phone))
    return [
      ...unlessEmpty(kept, (rows) =>
        upsertRows('do_not_call', { key: ['phone'], columns: ['flagged_leads'] }, rows),
      ),
      ...unlessEmpty(removed, (phones) =>
        builder.deleteFrom('do_not_call').where('phone', '=', anyOf(phones)),
      ),
    ]
  }

  private put(phone: string, entry: Entry | undefined): void {
    if (entry) this.entries.set(phone, entry)
    else this.entries.delete(phone)
    this.changed.add(phone)
  }
}
