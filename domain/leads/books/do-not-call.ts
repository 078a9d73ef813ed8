import { sql, type Selectable } from 'kysely'
import type { LeadRow, Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { spellingsOfPhone } from '#domain/values/phone.js'
import { rowsOf, unlessEmpty, type Book, type Question, type Round, type Statement } from '../writer/round.js'
import { Leads } from './leads.js'

type Entry = Selectable<Tables['do_not_call']>

/** `alt_phone` can hold any text. */
export const numbersOf = ({ phone, alt_phone }: Pick<LeadRow, 'phone' | 'alt_phone'>): string[] =>
  [phone, alt_phone].filter((text): text is string => /^\+\d{5,17}$/.test(text ?? ''))

/** The centre's own do-not-call list. */
export class DoNotCall implements Book {
  private readonly entries = new Map<string, Entry>()
  private readonly changed = new Set<string>()
  private asked = { phones: [] as string[], leads: [] as string[] }

  constructor(private readonly round: Round) {}

  ask(phone: string | null): void {
    if (phone !== null) this.asked.phones.push(...spellingsOfPhone(phone))
  }

  askToAdd(phones: string[]): void {
    for (const phone of phones) this.ask(phone)
    this.round.book(Leads).askByPhone(phones.flatMap(spellingsOfPhone))
  }

  has(phone: string | null): boolean {
    return phone !== null && spellingsOfPhone(phone).some((spelling) => this.entries.has(spelling))
  }

  /** Lists the numbers and flags every lead that has one of them. Returns those that were not listed before. */
  add(phones: string[], actor: Actor, reason: string | null, flaggedLead?: string): Set<string> {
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
    for (const lead of leads.withPhoneIn(new Set(phones.flatMap(spellingsOfPhone)))) leads.flag(lead, actor)
    return added
  }

  /** An opt-out that the centre has recorded on a lead holds for both its numbers, whoever sends them. */
  addFlagged(lead: LeadRow, actor: Actor): void {
    const phones = lead.test ? [] : numbersOf(lead)
    if (phones.length === 0) return
    this.round.needs(`to list ${phones.join()}`, (round) => round.book(DoNotCall).askToAdd(phones))
    this.add(phones, actor, 'Flagged on a lead', lead.id)
  }

  /** Takes off the numbers that only this lead's flag had put on the list, and returns them. */
  liftFlagged({ id }: LeadRow): string[] {
    this.round.needs(`to lift ${id}`, (round) => void round.book(DoNotCall).asked.leads.push(id))
    const held = [...this.entries.values()].filter(({ flagged_leads }) => flagged_leads?.includes(id))
    for (const entry of held) {
      const flagged_leads = entry.flagged_leads?.filter((other) => other !== id) ?? []
      this.put(entry.phone, flagged_leads.length > 0 ? { ...entry, flagged_leads } : undefined)
    }
    return held.map(({ phone }) => phone).filter((phone) => !this.entries.has(phone))
  }

  remove(phone: string): void {
    for (const spelling of spellingsOfPhone(phone)) this.put(spelling, undefined)
  }

  questions(): Question[] {
    const { phones, leads } = this.asked
    this.asked = { phones: [], leads: [] }
    return [
      ...unlessEmpty(phones, () => sql`phone = any(${phones})`),
      ...unlessEmpty(leads, () => sql`flagged_leads && ${leads}::uuid[]`),
    ].map((condition) => ({
      rows: sql`select * from do_not_call where ${condition}`,
      take: (entry: Entry) => void this.entries.set(entry.phone, entry),
    }))
  }

  writes(): Statement[] {
    const kept = [...this.changed].flatMap((phone) => this.entries.get(phone) ?? [])
    const removed = [...this.changed].filter((phone) => !this.entries.has(phone))
    return [
      ...unlessEmpty(
        kept,
        () => sql`insert into do_not_call select * from ${rowsOf('do_not_call', kept)}
          on conflict (phone) do update set flagged_leads = excluded.flagged_leads`,
      ),
      ...unlessEmpty(removed, () => sql`delete from do_not_call where phone = any(${removed})`),
    ]
  }

  private put(phone: string, entry: Entry | undefined): void {
    if (entry) this.entries.set(phone, entry)
    else this.entries.delete(phone)
    this.changed.add(phone)
  }
}
