import { expressionBuilder } from 'kysely'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import { LEADGATE } from '#domain/access/actor.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { DAY } from '#domain/base/time.js'
import { Audit } from '#domain/leads/books/audit.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Records } from '#domain/leads/books/records.js'
import { readAll } from '#domain/leads/writer/lookup.js'
import type { Job, Writer } from '#domain/leads/writer/writer.js'
import { inBatches, removeLeadAlone } from './batches.js'
import { IS_REJECTION_HELD } from './legal-holds.js'

const RECORDS_AT_ONCE = 500

function expireLeads(ids: string[], days: number): Job<void> {
  return (round) => {
    const leads = round.book(Leads)
    const records = round.book(Records)
    for (const id of ids) leads.ask(id)
    return () => {
      const found = leads.findAll(ids)
      readAll(found, (lead) => records.isHeld(lead))
      const old = found.filter((lead) => lead.test || !records.isHeld(lead))
      for (const lead of old) {
        removeLeadAlone(round, lead, LEADGATE, 'erased')
        records.erase(lead.id)
      }
      if (old.length > 0)
        round.book(Audit).record(LEADGATE, 'leads.expired', null, { leads: old.length, days })
    }
  }
}

/** The records of leads that their partners have deleted. */
function expireRecords(ids: string[], days: number): Job<void> {
  return (round) => {
    const records = round.book(Records)
    for (const id of ids) records.ask(id)
    return () => {
      const found = ids.flatMap((id) => records.find(id) ?? [])
      readAll(found, ({ phones }) => records.areHeld(phones))
      const old = found.filter(({ phones }) => !records.areHeld(phones))
      for (const { lead_id } of old) records.erase(lead_id)
      if (old.length > 0)
        round.book(Audit).record(LEADGATE, 'records.expired', null, { records: old.length, days })
    }
  }
}

/**
 * Erases the leads, records and refused submissions that came more than so many days ago. It passes over anyone under a
 * legal hold, and never removes an opt-out.
 */
export async function eraseOldLeads(
  db: Db,
  writer: Writer,
  days: number,
  signal?: AbortSignal,
): Promise<void> {
  const eb = expressionBuilder<Tables, 'leads' | 'rejections'>()
  const floor = timeIdFloor(Date.now() - days * DAY)
  for await (const ids of inBatches(db, eb('id', '<', floor))) {
    if (signal?.aborted) return
    await writer.run(expireLeads(ids, days), ids.length)
  }
  for (let before = floor; !signal?.aborted;) {
    const some = await db
      .selectFrom('records')
      .select('lead_id')
      .where('lead_id', '<', before)
      .where((eb) => eb.not(eb.exists(eb.selectFrom('leads').whereRef('leads.id', '=', 'records.lead_id'))))
      .orderBy('lead_id', 'desc')
      .limit(RECORDS_AT_ONCE)
      .execute()
    const ids = some.map(({ lead_id }) => lead_id)
    if (ids.length === 0) break
    await writer.run(expireRecords(ids, days), ids.length)
    before = ids.at(-1) as string
  }
  await db.deleteFrom('rejections').where('id', '<', floor).where(eb.not(IS_REJECTION_HELD)).execute()
}
