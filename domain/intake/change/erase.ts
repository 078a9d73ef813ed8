import { sql } from 'kysely'
import type { Db } from '#db/connection.js'
import { withLock, type Trx } from '#db/locks.js'
import type { LeadRow } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { Counts } from '#domain/leads/counts.js'
import type { Preconditions } from '#domain/leads/preconditions.js'
import { inReach } from '#domain/leads/reach.js'
import { getLead } from '#domain/leads/read.js'
import { tracesOf } from '#domain/leads/traces.js'
import { guardChange, recordEvent } from './changes.js'

/** Empties the lead's history, and returns every phone, e-mail and id that the person has gone by. */
async function eraseHistory(trx: Trx, lead: LeadRow): Promise<string[]> {
  const ofLead = sql<boolean>`lead_id = ${lead.id} and type <> 'lead.created'`
  const events = await trx.selectFrom('events').select('changes').where(ofLead).execute()
  await trx.updateTable('events').set({ changes: null }).where(ofLead).execute()
  const earlier = events.flatMap(({ changes }) => {
    const before = (field: string) => changes?.[field]?.from
    return tracesOf({
      client_id: lead.client_id,
      phone: before('phone'),
      alt_phone: before('alt_phone'),
      email: before('email'),
      external_id: before('external_id'),
    })
  })
  return [
    lead.id,
    ...tracesOf({ ...lead, external_id: lead.external_id_bare ? null : lead.external_id }),
    ...earlier,
  ]
}

/** Removes the person's data from every table. Bare events, the counts and any do-not-call entry remain. */
export function eraseLead(db: Db, actor: Actor, id: string, expected: Preconditions): Promise<void> {
  return withLock(db, 'leads', async (trx) => {
    const lead = await getLead(trx, actor, id)
    guardChange(lead, actor, expected)
    await trx.deleteFrom('leads').where('id', '=', id).execute()

    const rejections = await trx
      .deleteFrom('rejections')
      .where(inReach(actor, 'rejections'))
      .where('traces', '&&', sql<string[]>`${await eraseHistory(trx, lead)}`)
      // Erasing a made-up lead must not take real refusals with it.
      .$if(lead.test, (query) => query.where('test', '=', true))
      .returning('id')
      .execute()
    await trx
      .updateTable('idempotency_keys')
      .set({ fingerprint: null, outcome: null })
      .where((eb) => eb('subject_id', '=', eb.fn.any(eb.val([id, ...rejections.map((row) => row.id)]))))
      .execute()

    // A lead that its own partner took back is not paid for, so deleting and posting again earns nothing.
    const state = actor.id === lead.client_id ? 'withdrawn' : 'erased'
    await new Counts().add(lead, lead.status, -1).add(lead, state).statement().execute(trx)
    await recordEvent(trx, actor, 'lead.deleted', lead, null)
    await audit(trx, actor, 'lead.erased', id, { client_id: lead.client_id, counted_as: state })
  })
}
