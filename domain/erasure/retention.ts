import { expressionBuilder } from 'kysely'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import { LEADGATE } from '#domain/access/actor.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { DAY } from '#domain/base/time.js'
import { Audit } from '#domain/leads/books/audit.js'
import { Leads } from '#domain/leads/books/leads.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { inBatches, removeLeadAlone } from './batches.js'

/** Erases the leads and refused submissions that came more than so many days ago. An opt-out that waits is kept. */
export async function eraseOldLeads(
  db: Db,
  writer: Writer,
  days: number,
  signal?: AbortSignal,
): Promise<void> {
  const eb = expressionBuilder<Tables, 'leads' | 'rejections'>()
  const isOld = eb('id', '<', timeIdFloor(Date.now() - days * DAY))
  for await (const ids of inBatches(db, isOld)) {
    if (signal?.aborted) return
    await writer.run((round) => {
      const leads = round.book(Leads)
      for (const id of ids) leads.ask(id)
      return () => {
        const old = ids.flatMap((id) => leads.find(id) ?? [])
        for (const lead of old) removeLeadAlone(round, lead, LEADGATE, 'erased')
        if (old.length > 0)
          round.book(Audit).record(LEADGATE, 'leads.expired', null, { leads: old.length, days })
      }
    }, ids.length)
  }
  await db.deleteFrom('rejections').where(isOld).where('opt_out', 'is', null).execute()
}
