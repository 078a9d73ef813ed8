// One person's data, to answer their complaint or their request.
import type { Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { LeadRow } from '#db/tables.js'
import { can, type Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import type { Permission } from '#domain/access/permissions.js'
import { NIL_ID } from '#domain/base/ids.js'
import { allPages, fromCursor, toCursor, type Page, type PageQuery } from '#domain/base/paging.js'
import { Problem } from '#domain/base/problem.js'
import { withCharges } from '#domain/billing/charges.js'
import { listReturns } from '#domain/billing/return-lists.js'
import { findingsOf } from '#domain/buying/checks/read.js'
import { attemptsOf } from '#domain/calling/attempts/record.js'
import { handoffsOf } from '#domain/delivery/destinations/handoffs.js'
import { contactsOf, isNumber, isPersonalEmail, union } from '#domain/leads/contacts.js'
import { leadHistory } from '#domain/leads/history.js'
import { toLead } from '#domain/leads/schema.js'
import { entriesOf } from '#domain/opt-outs/list.js'
import { optOutsWithIds } from '#domain/opt-outs/review.js'
import { rejectionsWhere, type Reading } from '#domain/reports/rejections.js'
import {
  CONTACT_FIELDS,
  DEFAULT_REJECTIONS,
  type CallRecord,
  type Person,
  type PersonPageQuery,
} from './schema.js'
import { inventoryOf, legalHoldsOver, search, type Search } from './search.js'

const LEADS_IN_A_PAGE = 100
const MAX_FORMER = 1000
const MAX_RELATED = 50

// A cursor has a place for each of the three lists: the last id that was given, or a dash once the list has ended.
const ENDED = '-'
const PLACES = /^(-|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})( (-|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})){2}$/

const ifAllowed = <T>(actor: Actor, permission: Permission, list: (page: PageQuery) => Promise<Page<T>>) =>
  can(actor, permission) ? allPages(list) : undefined

async function workOn(
  db: Db,
  actor: Actor,
  id: string,
): Promise<Pick<CallRecord, 'attempts' | 'handoffs' | 'checks'>> {
  return {
    attempts: await ifAllowed(actor, 'leads:work', (page) => attemptsOf(db, actor, id, page)),
    handoffs: await ifAllowed(actor, 'destinations:manage', (page) => handoffsOf(db, id, page)),
    checks: can(actor, 'buying:manage') ? await findingsOf(db, id) : undefined,
  }
}

/** A lead that is deleted while it is being read has no history left. */
function noHistory(error: unknown): [] {
  if (error instanceof Problem && error.code === 'not_found') return []
  throw error
}

async function leadsAfter(
  db: Db,
  actor: Actor,
  { isLead, asked }: Search,
  after: string,
): Promise<Person['leads']> {
  // OFFSET 0 has the planner use the contacts' indexes. It might otherwise walk the whole table in the order of ids.
  const matches = db.selectFrom('leads').select('id').where(isLead).where('id', '>', after).offset(0)
  const ids = db
    .selectFrom(matches.as('matches'))
    .select('id')
    .orderBy('id')
    .limit(LEADS_IN_A_PAGE + 1)
  const rows: LeadRow[] = await db
    .selectFrom('leads')
    .selectAll()
    .where('id', 'in', ids)
    .orderBy('id')
    .execute()
  const leads: Person['leads'] = []
  for (const lead of await withCharges(db, actor, rows.map(toLead), ({ id }) => id)) {
    leads.push({
      ...lead,
      ...(await workOn(db, actor, lead.id)),
      matched_on: CONTACT_FIELDS.filter((field) => asked.includes(lead[field] ?? '')),
      history: await allPages((page) => leadHistory(db, actor, lead.id, page)).catch(noHistory),
      returns: await ifAllowed(actor, 'billing:read', (page) =>
        listReturns(db, actor, { ...page, lead_id: lead.id }),
      ),
    })
  }
  return leads
}

async function recordsAfter(
  db: Db,
  actor: Actor,
  { isRecord, asked }: Search,
  after: string,
): Promise<CallRecord[]> {
  const rows = await db
    .selectFrom('records')
    .select(['lead_id', 'client_id', 'phones', 'consent', 'consent_added_at', 'received_at'])
    .select((eb) =>
      eb.exists(eb.selectFrom('leads').whereRef('leads.id', '=', 'records.lead_id')).as('hasLead'),
    )
    .where(isRecord)
    .where('lead_id', '>', after)
    .orderBy('lead_id')
    .limit(LEADS_IN_A_PAGE + 1)
    .execute()
  const records: CallRecord[] = []
  for (const { hasLead, ...record } of rows) {
    const { attempts, handoffs, checks } = await workOn(db, actor, record.lead_id)
    const isOwn = (phone: string | null) => !hasLead || asked.includes(phone ?? '')
    records.push({
      ...record,
      lead_deleted: !hasLead,
      phones: record.phones.filter(isOwn),
      attempts: attempts?.filter(({ phone }) => isOwn(phone)),
      handoffs,
      checks: checks?.filter(({ phone }) => isOwn(phone)),
    })
  }
  return records
}

function relatedTo(
  { leads, records, opt_outs = [] }: Omit<Person, 'related'>,
  asked: string[],
): Person['related'] {
  const earlier = leads.flatMap(({ history }) =>
    history.flatMap(({ changes }) =>
      CONTACT_FIELDS.map((field) => (changes[field] as { from?: unknown } | undefined)?.from),
    ),
  )
  const others = union(
    leads.flatMap(contactsOf),
    earlier.filter((contact) => typeof contact === 'string'),
    leads.flatMap(({ attempts = [] }) => attempts.flatMap(({ phone }) => phone ?? [])),
    records.flatMap(({ phones }) => phones),
    opt_outs.flatMap(({ phones, emails }) => [...phones, ...emails]),
  ).filter((contact) => !asked.includes(contact))
  return {
    phones: others.filter(isNumber).slice(0, MAX_RELATED),
    emails: others.filter(isPersonalEmail).slice(0, MAX_RELATED),
  }
}

/** The first page comes with the tag that erasing exactly this takes. */
export async function findPerson(
  reading: Reading,
  actor: Actor,
  query: Static<typeof PersonPageQuery>,
): Promise<{ person: Person; tag?: string }> {
  const { db } = reading
  const { limit = DEFAULT_REJECTIONS, cursor } = query
  const found = await search(db, actor, query, reading.intake.writer.settings)
  // The tag is taken first, so that whatever changes while the page is read makes it stale.
  const inventory = cursor ? undefined : await inventoryOf(db, found)
  const [afterLead = NIL_ID, afterRecord = NIL_ID, beforeRejection] = cursor
    ? fromCursor(cursor, PLACES).split(' ')
    : []

  const leads = afterLead === ENDED ? [] : await leadsAfter(db, actor, found, afterLead)
  const records = afterRecord === ENDED ? [] : await recordsAfter(db, actor, found, afterRecord)
  const rejections =
    beforeRejection === ENDED
      ? []
      : await rejectionsWhere(reading, actor, found.isRejection, limit + 1, beforeRejection)
  const places = [
    leads.splice(LEADS_IN_A_PAGE).length > 0 ? leads.at(-1)?.id : ENDED,
    records.splice(LEADS_IN_A_PAGE).length > 0 ? records.at(-1)?.lead_id : ENDED,
    rejections.splice(limit).length > 0 ? rejections.at(-1)?.id : ENDED,
  ]
  const next_cursor = places.every((place) => place === ENDED) ? null : toCursor(places.join(' '))
  const page = { leads, records, rejections, former: [], legal_holds: [], next_cursor }
  await audit(db, actor, 'person.read', null, { leads: leads.length, rejections: rejections.length })
  if (!inventory) return { person: { ...page, related: { phones: [], emails: [] } } }

  const seesList = can(actor, 'dnc:read')
  const person = {
    ...page,
    former: await db
      .selectFrom('events')
      .select(['lead_id', 'created_at as changed_at'])
      .where(found.isFormer)
      .limit(MAX_FORMER)
      .execute(),
    do_not_call: seesList ? await entriesOf(db, found.contacts) : undefined,
    opt_outs: seesList ? await optOutsWithIds(db, found.optOutIds) : undefined,
    legal_holds: await legalHoldsOver(db, found),
    totals: {
      leads: inventory.leadIds.length,
      records: inventory.recordIds.length,
      rejections: inventory.rejectionIds.length,
    },
  }
  return { person: { ...person, related: relatedTo(person, found.asked) }, tag: inventory.tag }
}
