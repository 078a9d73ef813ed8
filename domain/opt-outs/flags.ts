// A lead's flag mirrors the opt-outs that cover it. The queue and the dispatcher read the opt-outs themselves, so a
// flag may come later than its opt-out.
import { expressionBuilder, type Expression, type SelectQueryBuilder } from 'kysely'
import type { Db } from '#db/connection.js'
import { anyOf } from '#db/fragments.js'
import type { OptOutRow } from '#db/people-tables.js'
import type { Tables } from '#db/tables.js'
import { LEADGATE } from '#domain/access/actor.js'
import { Leads } from '#domain/leads/books/leads.js'
import { spellingsOf, type Contactable } from '#domain/leads/contacts.js'
import type { Job, Writer } from '#domain/leads/writer/writer.js'
import { OptOuts, type Someone } from './books/opt-outs.js'

const LEADS_IN_A_SEARCH = 10_000
// A post waits for at most one such write.
const LEADS_IN_A_WRITE = 250

const eb = expressionBuilder<Tables, 'leads'>()

/** The opt-outs of these contacts that stop a lead of this partner. `appliesTo` says the same in JavaScript. */
export const optOutsCovering = (
  contacts: Expression<string | null>[],
  clientId: Expression<string>,
): SelectQueryBuilder<Tables, 'leads' | 'opt_outs', object> =>
  eb
    .selectFrom('opt_outs')
    .where('contact', 'in', contacts)
    .where((eb) => eb.ref('applies'))
    .where((eb) => eb('state', '=', 'listed').or('opt_outs.client_id', '=', clientId))

const CONTACTS = [eb.ref('leads.phone'), eb.ref('leads.alt_phone'), eb.ref('leads.email')]

export const IS_OPTED_OUT = eb.exists(optOutsCovering(CONTACTS, eb.ref('leads.client_id')))

export const HAS_PENDING_FLAGS = eb.exists(eb.selectFrom('opt_outs').where((eb) => eb.ref('flags_pending')))

const nextPending = (db: Db) =>
  db
    .selectFrom('opt_outs')
    .selectAll()
    .where((eb) => eb.ref('flags_pending'))
    .orderBy('id')
    .limit(100)
    .execute()

function unflaggedLeads(db: Db, { contact, state, client_id }: OptOutRow) {
  const columns: (keyof Contactable)[] = ['phone', 'alt_phone', 'email']
  return db
    .selectFrom('leads')
    .select(['id', 'client_id', ...columns])
    .where(eb.or(columns.map((column) => eb(column, '=', anyOf(spellingsOf(contact))))))
    .where(eb.not('do_not_call'))
    .where(eb.not('test'))
    .where(eb.and({ client_id: state === 'listed' ? undefined : (client_id ?? undefined) }))
    .limit(LEADS_IN_A_SEARCH)
    .execute()
}

/** Returns how many it has flagged. The opt-out may have been lifted, or a lead changed, since the search. */
function flagJob(found: (Someone & { id: string })[]): Job<number> {
  return (round) => {
    const leads = round.book(Leads)
    const optOuts = round.book(OptOuts)
    for (const lead of found) {
      leads.ask(lead.id)
      optOuts.ask(lead)
    }
    return () => {
      const stored = leads.findAll(found.map(({ id }) => id))
      for (const lead of stored) optOuts.ask(lead)
      const covered = stored.filter((lead) => optOuts.covering(lead).length > 0)
      for (const lead of covered) leads.flag(lead, LEADGATE)
      return covered.length
    }
  }
}

async function flagAll(db: Db, writer: Writer, row: OptOutRow, signal?: AbortSignal): Promise<void> {
  for (let flagged = Infinity; flagged > 0;) {
    const found = await unflaggedLeads(db, row)
    flagged = 0
    while (found.length > 0) {
      if (signal?.aborted) return
      const some = found.splice(0, LEADS_IN_A_WRITE)
      flagged += await writer.run(flagJob(some), some.length)
    }
  }
  // If the centre has listed it meanwhile, other partners' leads are still to be flagged.
  const { contact, id, state } = row
  await db
    .updateTable('opt_outs')
    .set({ flags_pending: false })
    .where((eb) => eb.and({ contact, id, state }))
    .execute()
}

/** Flags the leads that were too many for their opt-out's own commit. */
export async function flagPendingLeads(db: Db, writer: Writer, signal?: AbortSignal): Promise<void> {
  for (let rows; !signal?.aborted && (rows = await nextPending(db)).length > 0;)
    for (const row of rows) if (!signal?.aborted) await flagAll(db, writer, row, signal)
}
