// Everything about one person, across partners: to show it to them, or to erase it.
import { expressionBuilder, sql, type Expression, type SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { allOf, anyOf, arrayOf, typedArray } from '#db/fragments.js'
import type { Changes, Tables } from '#db/tables.js'
import { can, type Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { allPages, type Page, type PageQuery } from '#domain/base/paging.js'
import { invalidQuery } from '#domain/base/problem.js'
import { Closed, Nullable, Time } from '#domain/base/schema.js'
import { withCharges } from '#domain/billing/charges.js'
import { listReturns, Return } from '#domain/billing/return-lists.js'
import { listAttempts } from '#domain/calling/attempts/record.js'
import { Attempt } from '#domain/calling/attempts/schema.js'
import { DoNotCallEntry } from '#domain/calling/do-not-call/list.js'
import { settleOptOut } from '#domain/calling/do-not-call/opt-outs.js'
import { Handoff, handoffsOfLead } from '#domain/delivery/destinations/handoffs.js'
import { Erasures } from '#domain/intake/books/erasures.js'
import { eraseLead } from '#domain/intake/change/erase.js'
import { guardChange } from '#domain/intake/change/guard.js'
import { numbersOf } from '#domain/leads/books/do-not-call.js'
import { HistoryEntry, leadHistory } from '#domain/leads/history.js'
import { Rejection } from '#domain/leads/rejections.js'
import { Charge, Lead, toLead } from '#domain/leads/schema.js'
import { homeCountry, type LeadSettings } from '#domain/leads/settings.js'
import { changeEach } from '#domain/leads/bulk.js'
import { tracesOf } from '#domain/leads/traces.js'
import { listRejections, type Reading } from '#domain/reports/rejections.js'
import { readEmails, spellingsOfEmail } from '#domain/values/email.js'
import { exactPhone, spellingsOfPhone } from '#domain/values/phone.js'

export const PersonQuery = Closed({
  phone: Type.Optional(
    Type.String({ maxLength: 255, description: 'In any spelling. With an e-mail too, whatever has either.' }),
  ),
  email: Type.Optional(Type.String({ maxLength: 320 })),
})
type PersonQuery = Static<typeof PersonQuery>

const ifHolding = <S extends Type.TSchema>(permission: string, item: S) =>
  Type.Optional(Type.Array(item, { description: `With \`${permission}\`.` }))

export const Person = Type.Object(
  {
    leads: Type.Array(
      Type.Object({
        ...Lead.properties,
        history: Type.Array(HistoryEntry),
        attempts: ifHolding('leads:work', Attempt),
        handoffs: ifHolding('destinations:manage', Handoff),
        returns: ifHolding('billing:read', Return),
        charge: Type.Optional(Nullable(Charge)),
      }),
    ),
    rejections: Type.Array(Rejection),
    former: Type.Array(Type.Object({ lead_id: Type.String(), changed_at: Time }), {
      description:
        'Leads that had the phone or the e-mail, and now have another. Only that change counts as this person’s.',
    }),
    do_not_call: ifHolding('dnc:read', DoNotCallEntry),
  },
  { title: 'Person' },
)
export type Person = Static<typeof Person>

/** The events in which a lead other than these gained or lost one of the phones or e-mails. */
function changesOfContacts(contacts: string[], exceptLeadIds: string[]): Expression<SqlBool> {
  const eb = expressionBuilder<Tables, 'events'>()
  const eachChange = sql<{ key: string; value: Changes[string] }>`jsonb_each(${eb.ref('changes')})`
  const matchingChanges = eb
    .selectFrom(eachChange.as('change'))
    .where('change.key', 'in', ['phone', 'alt_phone', 'email'])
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

async function search(db: Db, actor: Actor, { phone, email }: PersonQuery, settings: LeadSettings) {
  if (!phone && !email) throw invalidQuery('phone', 'is required, or else an email')
  if (email && readEmails(email).length !== 1) throw invalidQuery('email', 'must be one e-mail address')
  const phones = phone
    ? spellingsOfPhone(exactPhone(phone, homeCountry(actor.client, settings), 'invalid_query'))
    : []
  const emails = email ? spellingsOfEmail(email.trim().toLowerCase()) : []
  const leads = await db
    .selectFrom('leads')
    .selectAll()
    .where((eb) =>
      eb.or([
        eb('phone', '=', anyOf(phones)),
        eb('alt_phone', '=', anyOf(phones)),
        eb('email', '=', anyOf(emails)),
      ]),
    )
    .orderBy('id')
    .execute()
  const ids = leads.map(({ id }) => id)
  const traces = [...ids, ...phones.flatMap((one) => tracesOf({ client_id: '', phone: one })), ...emails]
  const eb = expressionBuilder<Tables, 'rejections'>()
  return {
    leads,
    traces,
    isFormer: changesOfContacts([...phones, ...emails], ids),
    isRefused: eb('traces', '&&', eb.val(traces)),
    phones: [...phones, ...leads.flatMap(numbersOf)],
  }
}

export async function findPerson(reading: Reading, actor: Actor, query: PersonQuery): Promise<Person> {
  const { db } = reading
  const { leads, phones, isFormer, isRefused } = await search(db, actor, query, reading.intake.settings)
  const all = <T>(permission: `${string}:${string}`, list: (page: PageQuery) => Promise<Page<T>>) =>
    can(actor, permission) ? allPages(list) : undefined
  const person: Person = {
    leads: [],
    rejections: await allPages((page) => listRejections(reading, actor, page, isRefused)),
    former: await db
      .selectFrom('events')
      .select(['lead_id', 'created_at as changed_at'])
      .where(isFormer)
      .execute(),
    do_not_call: can(actor, 'dnc:read')
      ? await db
          .selectFrom('do_not_call')
          .select(['phone', 'reason', 'created_at'])
          .where('phone', '=', anyOf(phones))
          .execute()
      : undefined,
  }
  for (const lead of await withCharges(db, actor, leads.map(toLead), ({ id }) => id)) {
    person.leads.push({
      ...lead,
      history: await allPages((page) => leadHistory(db, actor, lead.id, page)),
      attempts: await all('leads:work', (page) => listAttempts(db, actor, lead.id, page)),
      handoffs: await all('destinations:manage', (page) => handoffsOfLead(db, actor, lead.id, page)),
      returns: await all('billing:read', (page) => listReturns(db, actor, { ...page, lead_id: lead.id })),
    })
  }
  await audit(db, actor, 'person.read', null, { leads: leads.length, rejections: person.rejections.length })
  return person
}

/** A do-not-call entry stays. So that none is lost, an opt-out that was waiting among the refusals becomes one. */
export async function erasePerson(
  { db, intake: { writer, settings } }: Reading,
  actor: Actor,
  query: PersonQuery,
): Promise<void> {
  const { leads, traces, isFormer, isRefused } = await search(db, actor, query, settings)
  for (const lead of leads) guardChange(lead, actor)
  const refusals = await db.selectFrom('rejections').select(['id', 'opt_out']).where(isRefused).execute()
  await audit(db, actor, 'person.erased', null, { leads: leads.length, rejections: refusals.length })
  for (const { id, opt_out } of refusals) if (opt_out) await settleOptOut(db, writer, actor, id, true)
  await changeEach(
    leads.map(({ id }) => id),
    (id) => eraseLead(writer, actor, id),
  )
  await writer.run((round) => () => round.book(Erasures).addPerson(traces))
  await db.updateTable('events').set({ changes: null }).where(isFormer).execute()
}
