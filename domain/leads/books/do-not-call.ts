import { sql, type Selectable } from 'kysely'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { rowsOf, unlessEmpty, type Book, type Question, type Round, type Statement } from '../writer/round.js'
import { Leads } from './leads.js'

type Entry = Selectable<Tables['do_not_call']>

/** The centre's own do-not-call list. */
export class DoNotCall implements Book {
  private readonly listed = new Set<string>()
  private readonly changed = new Map<string, Entry | null>()
  private asked: string[] = []

  constructor(private readonly round: Round) {}

  ask(phone: string | null): void {
    if (phone !== null) this.asked.push(phone)
  }

  askToAdd(phones: string[]): void {
    this.asked.push(...phones)
    this.round.book(Leads).askByPhone(phones)
  }

  has(phone: string | null): boolean {
    return phone !== null && this.listed.has(phone)
  }

  /** Lists the numbers and flags every lead that has one of them. Returns those that were not listed before. */
  add(phones: string[], actor: Actor, reason: string | null): Set<string> {
    const added = new Set(phones.filter((phone) => !this.listed.has(phone)))
    for (const phone of added) {
      this.listed.add(phone)
      this.changed.set(phone, { phone, reason, created_by: actor.id, created_at: this.round.time })
    }
    const leads = this.round.book(Leads)
    for (const lead of leads.withPhoneIn(new Set(phones)))
      leads.change(lead, { ...lead, do_not_call: true }, actor)
    return added
  }

  remove(phone: string): void {
    this.listed.delete(phone)
    this.changed.set(phone, null)
  }

  questions(): Question[] {
    const phones = this.asked
    this.asked = []
    return unlessEmpty(phones, () => ({
      rows: sql`select phone from do_not_call where phone = any(${phones})`,
      take: ({ phone }: Entry) => void this.listed.add(phone),
    }))
  }

  writes(): Statement[] {
    const added = [...this.changed.values()].filter((entry) => entry !== null)
    const removed = [...this.changed.keys()].filter((phone) => !this.listed.has(phone))
    return [
      ...unlessEmpty(
        added,
        () =>
          sql`insert into do_not_call select * from ${rowsOf('do_not_call', added)} on conflict do nothing`,
      ),
      ...unlessEmpty(removed, () => sql`delete from do_not_call where phone = any(${removed})`),
    ]
  }
}
