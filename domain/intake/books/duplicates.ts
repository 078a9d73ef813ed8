import { sql } from 'kysely'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { DAY } from '#domain/base/time.js'
import { unlessEmpty, type Book, type Question, type Round } from '#domain/leads/writer/round.js'
import { isFillerEmail, spellingsOfEmail } from '#domain/values/email.js'
import { spellingsOfPhone } from '#domain/values/phone.js'
import type { Match, Refusal } from '../outcome.js'

const COLUMNS =
  'id, client_id, test, phone, phone_extension, alt_phone, email, external_id, external_id_bare, file_row'

/** As much of a lead as tells whether it doubles another. A dry run's leads have an empty id. */
export type Marks = Pick<
  LeadRow,
  | 'id'
  | 'client_id'
  | 'test'
  | 'phone'
  | 'phone_extension'
  | 'alt_phone'
  | 'email'
  | 'external_id'
  | 'external_id_bare'
  | 'file_row'
  | 'custom'
>

const MARKS = sql.raw(
  `select ${COLUMNS}, json_build_object('alt_phone_extension', custom -> 'alt_phone_extension') as custom from leads`,
)

/** Something that a lead is known by. */
interface Mark {
  on: Match['matched_on']
  key: string
  extension?: unknown
}
type Holder = Pick<Marks, 'id' | 'client_id'> & Omit<Mark, 'key'>

const CONTACTS = new Set(['phone', 'alt_phone', 'email'])

function marksOf(lead: Marks, pool: string): Mark[] {
  const marks: Mark[] = []
  const { phone, alt_phone, email, external_id, file_row } = lead
  const own = `${lead.test ? 'test ' : ''}${lead.client_id}`
  const addPhone = (on: Mark['on'], number: string, extension: unknown) =>
    marks.push({ on, key: pool + spellingsOfPhone(number)[0], extension })
  if (external_id !== null && !lead.external_id_bare)
    marks.push({ on: 'external_id', key: `x ${own} ${external_id}` })
  if (phone !== null) addPhone('phone', phone, lead.phone_extension)
  if (email !== null && !isFillerEmail(email))
    marks.push({ on: 'email', key: `e ${pool} ${spellingsOfEmail(email)[0]}` })
  if (alt_phone?.startsWith('+')) addPhone('alt_phone', alt_phone, lead.custom.alt_phone_extension)
  // A bare id may be just a row number. It counts only beside the same person, but then at any age.
  if (external_id !== null)
    marks.push({ on: 'external_id', key: `i ${own} ${phone ?? email} ${external_id}` })
  if (file_row !== null) marks.push({ on: 'file_row', key: `f ${own} ${file_row}` })
  return marks
}

/** Colleagues share a switchboard: as the second number of both, or with an extension each. */
const areColleagues = (mark: Mark, holder: Holder) =>
  (mark.on === 'alt_phone' && holder.on === 'alt_phone') ||
  (!!mark.extension && !!holder.extension && digitsOf(mark.extension) !== digitsOf(holder.extension))
const digitsOf = (extension: unknown) => JSON.stringify(extension).replace(/\D/g, '')

// A test lead is found both by its own client and by a caller that reaches everyone's.
const marksHeldBy = (lead: Marks) =>
  lead.test ? [...marksOf(lead, 'test'), ...marksOf(lead, `test ${lead.client_id}`)] : marksOf(lead, '')

/** The leads that others could double. Each change is entered at once, so a group's leads meet each other too. */
export class Duplicates implements Book {
  /** Narrows the stored leads that are taken into account. */
  mayKnow: (lead: Marks) => boolean = () => true

  private readonly holders = new Map<string, Holder[]>()
  private readonly matchesContacts: boolean
  private readonly windowStart: string
  private asked: LeadRow[] = []

  constructor({ settings, now }: Round) {
    this.matchesContacts = settings.DUPLICATE_WINDOW_DAYS > 0
    this.windowStart = timeIdFloor(now - settings.DUPLICATE_WINDOW_DAYS * DAY)
  }

  ask(lead: LeadRow): void {
    this.asked.push(lead)
  }

  enter(lead: Marks): void {
    const { id, client_id } = lead
    for (const { on, key, extension } of marksHeldBy(lead)) {
      const holder = { id, client_id, on, extension }
      if (!this.holders.get(key)?.push(holder)) this.holders.set(key, [holder])
    }
  }

  leave(lead: Marks): void {
    for (const { key } of marksHeldBy(lead)) {
      this.holders.set(key, this.holders.get(key)?.filter(({ id }) => id !== lead.id) ?? [])
    }
  }

  /** The other leads of the same person, however old they are. */
  matchesOf(lead: Marks, actor: Actor, bySecondNumbers = true): Match[] {
    const pool = !lead.test ? '' : actor.reach === 'all' ? 'test' : `test ${lead.client_id}`
    const matches: Match[] = []
    for (const mark of marksOf(lead, pool)) {
      for (const holder of this.holders.get(mark.key) ?? []) {
        if ((holder.id !== '' && holder.id === lead.id) || areColleagues(mark, holder)) continue
        if (!bySecondNumbers && [mark.on, holder.on].includes('alt_phone')) continue
        matches.push({ lead_id: holder.id || null, client_id: holder.client_id, matched_on: mark.on })
      }
    }
    return matches
  }

  refusalOf(lead: Marks, actor: Actor, bySecondNumbers: boolean): Refusal | undefined {
    const matches = this.matchesOf(lead, actor, bySecondNumbers).filter(
      ({ lead_id, matched_on }) =>
        !CONTACTS.has(matched_on) ||
        (this.matchesContacts && (lead_id ?? this.windowStart) >= this.windowStart),
    )
    // The client's own lead is the more useful answer, since that is one it may be told about.
    const match = matches.find(({ client_id }) => client_id === lead.client_id) ?? matches[0]
    return match && { outcome: 'duplicate', match }
  }

  questions(): Question[] {
    const leads = this.asked
    this.asked = []
    const byContact = leads.filter(
      (lead) => this.matchesContacts || lead.external_id !== null || lead.do_not_call,
    )
    const phones = byContact.flatMap(({ phone }) => (phone ? spellingsOfPhone(phone) : []))
    const alts = byContact.flatMap(({ alt_phone }) => (alt_phone ? spellingsOfPhone(alt_phone) : []))
    // A filler beside a bare id, with no phone, is all that there is to know that lead by.
    const emails = byContact.flatMap(({ email, phone, external_id }) =>
      email && (!isFillerEmail(email) || (!phone && external_id)) ? spellingsOfEmail(email) : [],
    )
    const values = {
      phone: phones.concat(alts),
      alt_phone: phones,
      email: emails,
      file_row: leads.flatMap((lead) => lead.file_row ?? []),
    }
    const matches = Object.entries(values).flatMap(([column, some]) =>
      unlessEmpty(some, () => sql`${sql.raw(column)} = any(${some})`),
    )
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
}
