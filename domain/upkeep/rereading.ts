import { isDeepStrictEqual } from 'node:util'
import type { LeadRow } from '#db/tables.js'
import { LEADGATE } from '#domain/access/actor.js'
import type { Snapshot } from '#domain/access/snapshot.js'
import type { Intake } from '#domain/intake/intake.js'
import { optOutIn } from '#domain/intake/map/nested.js'
import { Leads } from '#domain/leads/books/leads.js'
import { contactsOf } from '#domain/leads/contacts.js'
import { derive, DERIVATION } from '#domain/leads/derived.js'
import { readAll } from '#domain/leads/writer/lookup.js'
import { prepareOptOut, takeOptOut, type OptOut } from '#domain/opt-outs/take.js'

const LEADS_AT_ONCE = 500

/** The lead's partner said it, in words that an earlier release did not understand. */
const optOutOn = (lead: LeadRow, { clients }: Snapshot): OptOut => ({
  actor: LEADGATE,
  via: 'post',
  contacts: lead.test ? [] : contactsOf(lead),
  client_id: lead.client_id,
  lead_id: lead.id,
  isListed: clients.get(lead.client_id)?.trust_opt_outs === true,
})

/** What today's rules make of a stored lead, if that is not what it holds. */
function reread(lead: LeadRow, intake: Intake, { clients }: Snapshot) {
  const owner = clients.get(lead.client_id)
  if (!owner) return undefined
  const { locale, read } = intake.profileOf(owner)
  const derived = derive({ ...lead, timezone: lead.timezone_given ? lead.timezone : null }, locale.country)
  const { timezone, timezone_given, zones, places, search } = lead
  const optsOut = !lead.do_not_call && !lead.flag_cleared && optOutIn(lead.custom, read) !== undefined
  return optsOut || !isDeepStrictEqual(derived, { timezone, timezone_given, zones, places, search })
    ? { derived, optsOut }
    : undefined
}

/**
 * Gives the next few stored leads, newest first, the zones and the search text that today's rules and data would, and
 * flags those that hold an opt-out in `custom`. Returns how many it has read, or nothing once all have been. Its place
 * is kept in the database, so a restart or a second instance goes on from there.
 */
export async function rereadSome(intake: Intake, snapshot: Snapshot): Promise<number | undefined> {
  const { db, writer } = intake
  const state = await db
    .selectFrom('rereadings')
    .selectAll()
    .where('rules', '=', DERIVATION)
    .executeTakeFirst()
  if (state?.finished) return undefined
  const below = state?.done_through
  const some = await db
    .selectFrom('leads')
    .selectAll()
    .$if(!!below, (query) => query.where('id', '<', below as string))
    .orderBy('id', 'desc')
    .limit(LEADS_AT_ONCE)
    .execute()

  const stale = some.filter((lead) => reread(lead, intake, snapshot)).map(({ id }) => id)
  if (stale.length > 0) {
    await writer.run((round) => {
      const leads = round.book(Leads)
      for (const id of stale) leads.ask(id)
      return () => {
        const optingOut = leads.findAll(stale).filter((lead) => reread(lead, intake, snapshot)?.optsOut)
        readAll(optingOut, (lead) => prepareOptOut(round, optOutOn(lead, snapshot)))
        for (const lead of leads.findAll(stale))
          leads.changeQuietly({ ...lead, ...reread(lead, intake, snapshot)?.derived })
        for (const { id } of optingOut)
          takeOptOut(round, optOutOn(leads.flag(leads.get(id, LEADGATE), LEADGATE), snapshot))
      }
    }, stale.length)
  }
  const place = { done_through: some.at(-1)?.id ?? null, finished: some.length < LEADS_AT_ONCE }
  await db
    .insertInto('rereadings')
    .values({ rules: DERIVATION, ...place })
    .onConflict((conflict) =>
      conflict.column('rules').doUpdateSet(place).where('rereadings.finished', '=', false),
    )
    .execute()
  return some.length
}
