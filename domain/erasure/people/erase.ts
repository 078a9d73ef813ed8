import { sql } from 'kysely'
import { anyOf } from '#db/fragments.js'
import { can, type Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { Problem } from '#domain/base/problem.js'
import { Erasures } from '#domain/intake/books/erasures.js'
import { eraseInRound } from '#domain/intake/change/erase.js'
import { guardChange } from '#domain/intake/change/guard.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Records, underLegalHold } from '#domain/leads/books/records.js'
import { readAll } from '#domain/leads/writer/lookup.js'
import type { Round } from '#domain/leads/writer/round.js'
import { optOutsOfLead, forgetPerson } from '#domain/opt-outs/lift.js'
import type { Reading } from '#domain/reports/rejections.js'
import type { PersonQuery } from './schema.js'
import { inventoryOf, legalHoldsOver, search } from './search.js'

// A post waits for at most one such write.
const AT_ONCE = 250

function eraseLeads(round: Round, actor: Actor, ids: string[]): void {
  const leads = round.book(Leads).findAll(ids)
  readAll(leads, (lead) => optOutsOfLead(round, lead))
  readAll(leads, (lead) => round.book(Records).isHeld(lead))
  // Its other refusals were not shown, so they are not erased.
  for (const lead of leads) eraseInRound(round, actor, lead, { withRefusals: false })
}

/** Of a lead that still exists, only the numbers that were asked for are this person's. */
function eraseRecords(round: Round, ids: string[], asked: string[]): void {
  const records = round.book(Records)
  for (const id of ids) records.ask(id)
  const live = new Set(
    round
      .book(Leads)
      .findAll(ids)
      .map(({ id }) => id),
  )
  const found = ids.flatMap((id) => records.find(id) ?? [])
  if (records.areHeld(found.flatMap(({ lead_id, phones }) => (live.has(lead_id) ? asked : phones))))
    throw underLegalHold()
  for (const record of found) {
    if (live.has(record.lead_id)) records.forgetNumbers(record, asked)
    else records.erase(record.lead_id)
  }
}

/**
 * Erases what `findPerson` shows for the same query, but for the numbers of any opt-out, which are listed. With `tags`,
 * it refuses if that is no longer what was shown. If it is cut short, asking again finishes it.
 */
export async function erasePerson(
  { db, intake: { writer } }: Reading,
  actor: Actor,
  query: PersonQuery,
  tags?: string[],
): Promise<void> {
  const found = await search(db, actor, query, writer.settings)
  if ((await legalHoldsOver(db, found)).length > 0) throw underLegalHold()
  const { leadIds, recordIds, rejectionIds, tag } = await inventoryOf(db, found)
  if (tags && !tags.includes(tag))
    throw new Problem(
      'precondition_failed',
      "The person's data has changed since you read it. Read it again.",
    )
  if (!can(actor, 'leads:work')) {
    const worked = await db
      .selectFrom('leads')
      .selectAll()
      .where(found.isLead)
      .where('status', '<>', 'new')
      .limit(1)
      .executeTakeFirst()
    if (worked) guardChange(worked, actor)
  }
  await audit(db, actor, 'person.erased', null, {
    leads: leadIds.length,
    records: recordIds.length,
    rejections: rejectionIds.length,
  })

  async function inBatches(ids: string[], erase: (round: Round, some: string[]) => void): Promise<void> {
    for (let at = 0; at < ids.length; at += AT_ONCE) {
      const some = ids.slice(at, at + AT_ONCE)
      await writer.run((round) => () => erase(round, some), some.length)
    }
  }
  // The leads go last, because the search finds the rest by way of them.
  await inBatches(found.optOutIds, (round, ids) => forgetPerson(round, actor, ids))
  await inBatches(rejectionIds, (round, ids) => round.book(Erasures).addRejections(ids))
  const former = db.selectFrom('events').select('lead_id').where(found.isFormer)
  await db
    .deleteFrom('findings')
    .where('phone', '=', anyOf(found.asked))
    .where('lead_id', 'in', former)
    .execute()
  // A partner's id for a lead can be the person's phone or e-mail.
  await db
    .updateTable('leads')
    .set({ as_received: sql`as_received || '{"external_id": null}'` })
    .where('id', 'in', former)
    .execute()
  await db.updateTable('events').set({ changes: null }).where(found.isFormer).execute()
  await inBatches(recordIds, (round, ids) => eraseRecords(round, ids, found.asked))
  await inBatches(leadIds, (round, ids) => eraseLeads(round, actor, ids))
}
