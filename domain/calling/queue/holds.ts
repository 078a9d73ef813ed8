// A hold keeps a lead, and every other lead of its numbers, from the other agents.
import { expressionBuilder, type Expression, type SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { anyOf, arrayOf, collate, typedArray } from '#db/fragments.js'
import { withLock, type Trx } from '#db/locks.js'
import type { LeadRow, Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { found } from '#domain/base/problem.js'
import { Time } from '#domain/base/schema.js'
import { fromNow, MINUTE } from '#domain/base/time.js'
import { holderOf } from '#domain/leads/books/holds.js'
import { RECORD_COLUMNS, recordOf, upsertRecords } from '#domain/leads/books/records.js'
import { contactsOf, numbersOf, union } from '#domain/leads/contacts.js'
import { inReach } from '#domain/leads/reach.js'
import { Lead, LEAD_COLUMNS, toLead } from '#domain/leads/schema.js'
import type { CallingSettings } from '../callable/policy.js'

const HOLD = 10 * MINUTE

export const Held = Type.Object({ lead: Lead, held_until: Time }, { title: 'HeldLead' })
export type Held = Static<typeof Held>

const eb = expressionBuilder<Tables, 'leads'>()

const liveHolds = (db: Db) => db.selectFrom('holds').where('held_until', '>', fromNow(0))

export const sharesNumberWith = (lead: Pick<LeadRow, 'phone' | 'alt_phone'>, contacts: string[]): boolean =>
  numbersOf(lead).some((phone) => contacts.includes(phone))

export const Hold = Type.Object({
  lead_id: Type.String({ format: 'uuid' }),
  agent: Type.String({ description: "The holder's name.", examples: ['desk-2'] }),
  held_until: Time,
})

/** The one that lasts longest is first. */
export async function allHolds(
  db: Db,
): Promise<(Static<typeof Hold> & { holder: string; contacts: string[] })[]> {
  const holds = await liveHolds(db)
    .leftJoin('users', 'users.id', 'holds.holder')
    .leftJoin('clients', 'clients.client_id', 'holds.holder')
    .select(['holder', 'lead_id', 'contacts', 'held_until', 'username', 'name'])
    .orderBy('held_until', 'desc')
    .execute()
  return holds.map(({ username, name, ...hold }) => ({
    ...hold,
    agent: username ?? name ?? hold.holder.replace(/^\S+ /, ''),
  }))
}

/** The lead that the holder holds, and whether it has contacts that the holder has not been shown. */
export async function heldBy(
  db: Db,
  holder: string,
  also: Expression<SqlBool>,
): Promise<(Held & { isChanged: boolean }) | undefined> {
  const row = await liveHolds(db)
    .innerJoin('leads', 'leads.id', 'holds.lead_id')
    .select([...LEAD_COLUMNS, 'held_until', 'contacts'])
    .where('holder', '=', holder)
    .where(also)
    .executeTakeFirst()
  if (!row) return undefined
  const { held_until, contacts, ...lead } = row
  return { lead, held_until, isChanged: contactsOf(lead).some((contact) => !contacts.includes(contact)) }
}

/**
 * Excludes the leads that other agents hold, and every lead with a number that those have, or had when they were taken.
 */
export async function isFree(db: Db, holder: string): Promise<Expression<SqlBool>> {
  const holds = await liveHolds(db)
    .leftJoin('leads', 'leads.id', 'holds.lead_id')
    .select(['phone', 'alt_phone', 'contacts'])
    .where('holder', '<>', holder)
    .execute()
  const numbers = holds.flatMap((hold) => union(numbersOf(hold), hold.contacts))
  const ownNumbers = arrayOf(eb.ref('phone'), eb.ref('alt_phone'))
  return eb.not(eb(ownNumbers, '&&', collate(typedArray(numbers, 'text'), 'C')))
}

/** Holds the lead and puts it on record, unless it has just been deleted. Call it under the queue's lock. */
export async function hold(
  trx: Trx,
  holder: string,
  id: string,
  settings: CallingSettings,
): Promise<Held | undefined> {
  // The row lock has an erasure wait, and so find the record and the hold that it must remove.
  const lead = await trx.selectFrom('leads').selectAll().where('id', '=', id).forKeyShare().executeTakeFirst()
  if (!lead) return undefined
  const record = await trx
    .selectFrom('records')
    .select(RECORD_COLUMNS)
    .where('lead_id', '=', id)
    .executeTakeFirst()
  await trx.executeQuery(upsertRecords([recordOf(lead, record, settings)]).compile())
  const earlier = await liveHolds(trx)
    .select('contacts')
    .where((eb) => eb.and({ holder, lead_id: id }))
    .executeTakeFirst()
  const held = {
    lead_id: id,
    held_until: fromNow(HOLD),
    contacts: union(contactsOf(lead), earlier?.contacts ?? []),
  }
  await trx
    .insertInto('holds')
    .values({ holder, ...held })
    .onConflict((conflict) => conflict.column('holder').doUpdateSet(held))
    .execute()
  return { lead: toLead(lead), held_until: held.held_until }
}

/** For a call that outlasts its hold. */
export function renewHold(db: Db, actor: Actor, agent?: string): Promise<Held> {
  const holder = holderOf(actor, agent)
  return withLock(db, 'queue', async (trx) => {
    const { lead } = found(await heldBy(trx, holder, inReach(actor, 'leads')), 'held lead')
    const held_until = fromNow(HOLD)
    await trx.updateTable('holds').set({ held_until }).where('holder', '=', holder).execute()
    return { lead, held_until }
  })
}

/** With `leadIds`, only if the held lead is one of them. */
export async function releaseHold(db: Db, actor: Actor, agent?: string, leadIds?: string[]): Promise<void> {
  const own = db.deleteFrom('holds').where('holder', '=', holderOf(actor, agent))
  await (leadIds ? own.where('lead_id', '=', anyOf(leadIds)) : own).execute()
}
