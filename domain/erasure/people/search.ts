// What counts as one person's, across partners. Reading and erasing share it, so that they cannot disagree.
import { expressionBuilder, sql, type Expression, type SqlBool } from 'kysely'
import type { Db } from '#db/connection.js'
import { allOf, anyOf, arrayFrom, arrayOf, typedArray } from '#db/fragments.js'
import type { Changes, Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { tagOf } from '#domain/access/settings-change.js'
import { invalidQuery } from '#domain/base/problem.js'
import { emailKeyOf } from '#domain/leads/books/records.js'
import { contactsOf, isNumber, spellingsOf, union } from '#domain/leads/contacts.js'
import { homeCountry, type WriterSettings } from '#domain/leads/settings.js'
import { tracesOf } from '#domain/leads/traces.js'
import { readEmails } from '#domain/values/email.js'
import { exactPhone } from '#domain/values/phone.js'
import { HELD_TRACE, type LegalHold } from '../legal-holds.js'
import { CONTACT_FIELDS, type PersonQuery } from './schema.js'

const MAX_CONTACTS = 50
// More leads than this are a crowd's, as on a switchboard. The further ones lead to no refusals or opt-outs.
const MAX_FOLLOWED = 200

export interface Search {
  /** The phones and e-mails that were asked for, in all their spellings. */
  asked: string[]
  /** Those, and the contacts of the leads and records that they found. */
  contacts: string[]
  isLead: Expression<SqlBool>
  isRecord: Expression<SqlBool>
  isRejection: Expression<SqlBool>
  isFormer: Expression<SqlBool>
  optOutIds: string[]
}

/** The events in which a lead other than these gained or lost one of the phones or e-mails. */
function changesOfContacts(contacts: string[], exceptLeadIds: string[]): Expression<SqlBool> {
  const eb = expressionBuilder<Tables, 'events'>()
  const eachChange = sql<{ key: string; value: Changes[string] }>`jsonb_each(${eb.ref('changes')})`
  const matchingChanges = eb
    .selectFrom(eachChange.as('change'))
    .where('change.key', 'in', CONTACT_FIELDS)
    .where((eb) => {
      const change = eb.ref('change.value', '->>')
      return eb(arrayOf(change.key('from'), change.key('to')), '&&', typedArray(contacts, 'text'))
    })
  return eb.and([
    // This is the condition of the index events_contacts_idx, so it must be a constant.
    eb('changed_fields', '&&', sql<string[]>`'{phone,alt_phone,email}'`),
    eb('lead_id', '<>', allOf(exceptLeadIds)),
    eb.exists(matchingChanges),
  ])
}

function contactsAsked(
  actor: Actor,
  { phone, email, also = [] }: PersonQuery,
  settings: WriterSettings,
): string[] {
  const toPhone = (text: string) => exactPhone(text, homeCountry(actor.client, settings), 'invalid_query')
  function toEmail(text: string): string {
    const [address, ...others] = readEmails(text)
    if (!address || others.length > 0) throw invalidQuery('email', 'must be one e-mail address')
    return address
  }
  const more = [also].flat()
  if (!phone && !email) throw invalidQuery('phone', 'is required, or else an email')
  if (more.length > MAX_CONTACTS) throw invalidQuery('also', `takes at most ${MAX_CONTACTS}`)
  return union(
    phone ? [toPhone(phone)] : [],
    email ? [toEmail(email)] : [],
    more.map((text) => (text.includes('@') ? toEmail(text) : toPhone(text))),
  ).flatMap(spellingsOf)
}

export async function search(
  db: Db,
  actor: Actor,
  query: PersonQuery,
  settings: WriterSettings,
): Promise<Search> {
  const asked = contactsAsked(actor, query, settings)
  const leftOut = [query.leave_out ?? []].flat()
  const eb = expressionBuilder<Tables, 'leads' | 'records' | 'rejections'>()

  const hasContact = eb.or(CONTACT_FIELDS.map((field) => eb(`leads.${field}`, '=', anyOf(asked))))
  const isLead = eb.and([hasContact, eb('leads.id', '<>', allOf(leftOut))])
  const leads = await db
    .selectFrom('leads')
    .selectAll()
    .where(isLead)
    .orderBy('created_at')
    .orderBy('id')
    .limit(MAX_FOLLOWED)
    .execute()

  const itsLead = eb.selectFrom('leads').whereRef('leads.id', '=', 'records.lead_id')
  const emailKeys = asked.filter((contact) => !isNumber(contact)).map((email) => emailKeyOf(email, settings))
  const isRecord = eb.and([
    eb.or([
      eb('records.phones', '&&', eb.val(asked)),
      eb.and([eb('records.email_key', '=', anyOf(emailKeys)), eb.not(eb.exists(itsLead))]),
    ]),
    eb.not(eb.exists(itsLead.where(hasContact))),
    eb('records.lead_id', '<>', allOf(leftOut)),
  ])
  const deleted = await db
    .selectFrom('records')
    .select(['lead_id', 'phones'])
    .where(isRecord)
    .where(eb.not(eb.exists(itsLead)))
    .orderBy('received_at')
    .limit(MAX_FOLLOWED)
    .execute()

  const ids = [...leads.map(({ id }) => id), ...deleted.map(({ lead_id }) => lead_id)]
  const contacts = union(
    asked,
    leads.flatMap(contactsOf),
    deleted.flatMap(({ phones }) => phones),
  )
  const traces = union(
    ids,
    contacts.flatMap((contact) => tracesOf({ client_id: '', phone: contact, email: contact })),
    leads.flatMap(({ client_id, external_id, external_id_bare }) =>
      external_id_bare ? [] : tracesOf({ client_id, external_id }),
    ),
  )
  const optOuts = await db
    .selectFrom('opt_outs')
    .select('id')
    .distinct()
    .where((eb) => eb('contact', '=', anyOf(contacts)).or('lead_id', '=', anyOf(ids)))
    .where((eb) => eb('lead_id', 'is', null).or('lead_id', '<>', allOf(leftOut)))
    .orderBy('id')
    .execute()
  return {
    asked,
    contacts,
    isLead,
    isRecord,
    isRejection: eb.and([
      eb('rejections.traces', '&&', eb.val(traces)),
      eb('rejections.id', '<>', allOf(leftOut)),
    ]),
    isFormer: changesOfContacts(asked, [...leads.map(({ id }) => id), ...leftOut]),
    optOutIds: optOuts.map(({ id }) => id),
  }
}

/** The id of everything that the search finds, and a tag that changes when any of it does. */
export interface Inventory {
  leadIds: string[]
  recordIds: string[]
  rejectionIds: string[]
  tag: string
}

/** A call need not change its lead's version, and a later report of one adds no attempt. */
function resultsOf(leadId: 'leads.id' | 'records.lead_id') {
  const attempts = expressionBuilder<Tables, 'leads' | 'records'>().selectFrom('attempts')
  return arrayFrom(
    attempts.select('result').whereRef('attempts.lead_id', '=', leadId).orderBy('attempts.id'),
  ).as('results')
}

export async function inventoryOf(
  db: Db,
  { isLead, isRecord, isRejection, optOutIds }: Search,
): Promise<Inventory> {
  const leads = await db
    .selectFrom('leads')
    .select(['id', 'version', resultsOf('leads.id')])
    .where(isLead)
    .execute()
  const records = await db
    .selectFrom('records')
    .select(['lead_id as id', resultsOf('records.lead_id')])
    .where(isRecord)
    .execute()
  const rejections = await db.selectFrom('rejections').select('id').where(isRejection).execute()
  const idsOf = (rows: { id: string }[]) => rows.map(({ id }) => id).sort()
  const states = [...leads, ...records].map((row) => Object.values(row).join()).sort()
  const rejectionIds = idsOf(rejections)
  return {
    leadIds: idsOf(leads),
    recordIds: idsOf(records),
    rejectionIds,
    tag: tagOf([states, rejectionIds, optOutIds]),
  }
}

/** The holds on a number that was asked for, or that a lead, record or refusal which was found has or had. */
export function legalHoldsOver(db: Db, { contacts, isLead, isRejection }: Search): Promise<LegalHold[]> {
  const leads = db.selectFrom('leads').leftJoin('records', 'records.lead_id', 'leads.id').where(isLead)
  const numbers = leads.select((eb) =>
    sql<string>`unnest(${arrayOf(eb.ref('phone'), eb.ref('alt_phone'))} || ${eb.ref('records.phones')})`.as(
      'number',
    ),
  )
  return db
    .selectFrom('legal_holds')
    .selectAll()
    .where((eb) =>
      eb.or([
        eb('phone', '=', anyOf(contacts.flatMap(spellingsOf))),
        eb('phone', 'in', numbers),
        eb.exists(eb.selectFrom('rejections').where(isRejection).where('traces', '&&', arrayOf(HELD_TRACE))),
      ]),
    )
    .orderBy('phone')
    .execute()
}
