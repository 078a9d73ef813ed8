import type { Db } from '#db/connection.js'
import { reaches, type Actor } from '#domain/access/actor.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { Audit } from '#domain/leads/books/audit.js'
import { DoNotCall, numbersOf } from '#domain/leads/books/do-not-call.js'
import { Leads } from '#domain/leads/books/leads.js'
import { visible } from '#domain/leads/reach.js'
import type { Writer } from '#domain/leads/writer/writer.js'

/**
 * Settles a partner's opt-out that waits for the centre. To list it is to list its numbers, and to flag the leads
 * that it doubled as the centre would. It stops waiting only after that has been committed.
 */
export async function settleOptOut(
  db: Db,
  writer: Writer,
  actor: Actor,
  id: string,
  list: boolean,
): Promise<void> {
  const rejection = KEY_SHAPES.uuid.test(id)
    ? await db
        .selectFrom('rejections')
        .select('opt_out')
        .where('id', '=', id)
        .where(visible(actor, 'rejections', {}))
        .executeTakeFirst()
    : undefined
  const { phones, lead_ids, alone } = found(rejection?.opt_out ?? undefined, 'waiting opt-out')

  await writer.run((round) => {
    const leads = round.book(Leads)
    const doNotCall = round.book(DoNotCall)
    doNotCall.askToAdd(phones)
    for (const leadId of lead_ids) leads.ask(leadId)
    return () => {
      round.book(Audit).record(actor, list ? 'opt_out.listed' : 'opt_out.dismissed', id)
      if (!list) return
      const doubled = lead_ids
        .flatMap((leadId) => leads.find(leadId) ?? [])
        .filter((lead) => reaches(actor, lead.client_id))
      doNotCall.askToAdd(doubled.flatMap(numbersOf))
      doNotCall.add(phones, actor, 'Passed on by a partner')
      for (const lead of doubled) doNotCall.addFlagged(leads.flag(leads.get(lead.id, actor), actor), actor)
    }
  })
  if (alone) await db.deleteFrom('rejections').where('id', '=', id).execute()
  else await db.updateTable('rejections').set({ opt_out: null }).where('id', '=', id).execute()
}
