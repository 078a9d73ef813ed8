import { sql } from 'kysely'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { DAY } from '#domain/base/time.js'
import { unlessEmpty, type Book, type Question, type Round } from '#domain/leads/writer/round.js'
import type { Match, Refusal } from '../outcome.js'

/** As much of a lead as tells whether it doubles another. A dry run's leads have an empty id. */
export type Marks = Pick<
  LeadRow,
  'id' | 'client_id' | 'test' | 'phone' | 'email' | 'external_id' | 'external_id_bare' | 'file_row'
>
type Holder = Pick<Marks, 'id' | 'client_id'>

const MARKS = sql.raw(
  'select id, client_id, test, phone, email, external_id, external_id_bare, file_row from leads',
)

/** Two leads are duplicates when they share one of these keys. */
function keysOf(lead: Marks, pool: string, contacts: boolean): [Match['matched_on'], string][] {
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

/** The leads that others could double. Each change is entered at once, so a group's leads meet each other too. */
export class Duplicates implements Book {
  /** Narrows the stored leads that are taken into account. */
  mayKnow: (lead: Marks) => boolean = () => true

  private readonly holders = new Map<string, Holder[]>()
  private readonly matchesContacts: boolean
  private readonly windowStart: string
  private asked: Marks[] = []

  constructor({ settings, now }: Round) {
    this.matchesContacts = settings.DUPLICATE_WINDOW_DAYS > 0
    this.windowStart = timeIdFloor(now - settings.DUPLICATE_WINDOW_DAYS * DAY)
  }

  ask(lead: Marks): void {
    this.asked.push(lead)
  }

  enter(lead: Marks): void {
    const holder = [{ id: lead.id, client_id: lead.client_id }]
    for (const key of this.keysHeldBy(lead))
      this.holders.set(key, this.holders.get(key)?.concat(holder) ?? holder)
  }

  leave(lead: Marks): void {
    for (const key of this.keysHeldBy(lead)) {
      this.holders.set(key, this.holders.get(key)?.filter(({ id }) => id !== lead.id) ?? [])
    }
  }

  refusalOf(lead: Marks, actor: Actor): Refusal | undefined {
    const pool = !lead.test ? '' : actor.reach === 'all' ? 'test' : `test ${lead.client_id}`
    let match: Match | undefined
    for (const [matched_on, key] of keysOf(lead, pool, this.matchesContacts)) {
      for (const { id, client_id } of this.holders.get(key) ?? []) {
        if (id !== '' && id === lead.id) continue
        // The client's own lead is the more useful answer, since that is one it may be told about.
        const isBetter = !match || (client_id === lead.client_id && match.client_id !== lead.client_id)
        if (isBetter) match = { lead_id: id || null, client_id, matched_on }
      }
    }
    return match && { outcome: 'duplicate', match }
  }

  questions(): Question[] {
    const leads = this.asked
    this.asked = []
    const byContact = leads.filter((lead) => this.matchesContacts || lead.external_id !== null)
    const matches = (['phone', 'email', 'file_row'] as const).flatMap((column) => {
      const values = (column === 'file_row' ? leads : byContact).flatMap((lead) => lead[column] ?? [])
      return unlessEmpty(values, () => sql`${sql.raw(column)} = any(${values})`)
    })
    const byId = leads.filter((lead) => lead.external_id !== null && !lead.external_id_bare)
    const take = (lead: Marks) => void (this.mayKnow(lead) && this.enter(lead))
    return [
      ...unlessEmpty(matches, () => sql`${MARKS} where ${sql.join(matches, sql` or `)}`),
      ...unlessEmpty(
        byId,
        () => sql`${MARKS} join unnest(${byId.map((lead) => lead.client_id)}::text[], ${byId.map((lead) => lead.external_id)}::text[])
          as asked (client_id, external_id) using (client_id, external_id) where not external_id_bare`,
      ),
    ].map((rows) => ({ rows, take }))
  }

  private keysHeldBy(lead: Marks): string[] {
    const contacts = this.matchesContacts && (lead.id === '' || lead.id >= this.windowStart)
    // A test lead is found both by its own client and by a caller that reaches everyone's.
    const pools = lead.test ? ['test', `test ${lead.client_id}`] : ['']
    return pools.flatMap((pool) => keysOf(lead, pool, contacts).map(([, key]) => key))
  }
}
