import { expressionBuilder } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { Problem } from '#domain/base/problem.js'
import { Ledger } from '#domain/billing/books/ledger.js'
import { Budgets } from '#domain/buying/books/budgets.js'
import { Routing } from '#domain/delivery/destinations/books/routing.js'
import { Caps } from '#domain/intake/books/caps.js'
import { getImport } from '#domain/intake/imports/records.js'
import { Leads } from '#domain/leads/books/leads.js'
import type { Job, Writer } from '#domain/leads/writer/writer.js'
import { inBatches, removeLeadAlone } from './batches.js'
import { UndoneCounts } from './books/undone-counts.js'

export const Undone = Type.Object({
  undone: Type.Integer(),
  kept: Type.Integer({ description: 'Those that have been called, or are no longer `new`.' }),
  already_sent: Type.Integer({
    description:
      'Of the undone, those that a destination has, or may have. `GET /imports/{id}/handoffs` lists the copies that are still to be stopped.',
  }),
})
export type Undone = Static<typeof Undone>

function undoJob(actor: Actor, importId: string, ids: string[]): Job<Undone> {
  return (round) => {
    const leads = round.book(Leads)
    const { handoffs } = round.book(Routing).ask(ids)
    for (const id of ids) round.book(Ledger).ask(id)
    round.book(Budgets).ask()
    return () => {
      const found = leads.findAll(ids)
      const untried = found.filter(({ status, work }) => status === 'new' && !work?.attempts)
      const sent = untried.filter(({ id }) =>
        handoffs.of(id).some(({ may_have_arrived }) => may_have_arrived),
      )
      for (const lead of untried) {
        removeLeadAlone(round, lead, actor, 'undone')
        round.book(Caps).release(lead)
        round.book(Budgets).release(lead)
        round.book(UndoneCounts).add(importId)
      }
      return { undone: untried.length, kept: found.length - untried.length, already_sent: sent.length }
    }
  }
}

/** Removes an import's untried leads as if they had never come. If that is cut short, asking again finishes it. */
export async function undoImport(db: Db, writer: Writer, actor: Actor, id: string): Promise<Undone> {
  const { client_id, state } = await getImport(db, actor, id)
  if (state === 'running')
    throw new Problem('conflict', 'The import is still running. Stop it, or wait for its end.')
  const eb = expressionBuilder<Tables, 'imports' | 'leads'>()
  await db.transaction().execute(async (trx) => {
    await trx
      .updateTable('imports')
      .set({ undone: eb.fn.coalesce('undone', eb.lit(0)), reading: null })
      .where('id', '=', id)
      .execute()
    await audit(trx, actor, 'import.undone', client_id, { import_id: id })
  })
  const totals = { undone: 0, kept: 0, already_sent: 0 }
  for await (const ids of inBatches(db, eb('import_id', '=', id))) {
    const some = await writer.run(undoJob(actor, id, ids), ids.length)
    for (const figure of ['undone', 'kept', 'already_sent'] as const) totals[figure] += some[figure]
  }
  return totals
}
