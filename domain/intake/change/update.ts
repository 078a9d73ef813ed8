import { withLock, type Trx } from '#db/locks.js'
import type { Changes, LeadRow } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import { demand, type Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { found, Problem, type FieldNote } from '#domain/base/problem.js'
import { fromNow } from '#domain/base/time.js'
import { Counts } from '#domain/leads/counts.js'
import type { Preconditions } from '#domain/leads/preconditions.js'
import { getLead } from '#domain/leads/read.js'
import { Ledger } from '../decide/ledger.js'
import { enterFacts, lookUp } from '../decide/look-up.js'
import { toRejection } from '../decide/writes.js'
import type { Intake } from '../intake.js'
import type { IntakeSettings } from '../job.js'
import { toProblem } from '../outcome.js'
import { guardChange, recordEvent } from './changes.js'
import { revise, type UpdateMode } from './revise.js'

export interface Update {
  id: string
  body: unknown
  mode: UpdateMode
  expected: Preconditions
}

/** The intake's duplicate and do-not-call checks, on the values that change. */
async function checkNewValues(
  trx: Trx,
  actor: Actor,
  lead: LeadRow,
  changes: Changes,
  settings: IntakeSettings,
) {
  const fresh = (field: 'phone' | 'alt_phone' | 'email' | 'external_id') =>
    field in changes ? lead[field] : null
  const candidate = {
    ...lead,
    phone: fresh('phone'),
    alt_phone: fresh('alt_phone'),
    email: fresh('email'),
    external_id: fresh('external_id'),
    file_row: null,
  }
  if (!(candidate.phone ?? candidate.alt_phone ?? candidate.email ?? candidate.external_id)) return
  const now = Date.now()
  const { rows } = await lookUp({ candidates: [candidate] }, settings, now).execute(trx)
  const facts = rows.filter(({ kind, value }) => kind !== 'lead' || value.id !== lead.id)
  const ledger = enterFacts(new Ledger(settings.DUPLICATE_WINDOW_DAYS > 0), facts, settings, now)
  const refusal = ledger.duplicateOf(candidate, actor) ?? ledger.listed(candidate, actor)
  if (!refusal) return
  // Such an answer tells of other partners' leads or of the list. The audit entry outlasts the lead's erasure.
  const { phone, alt_phone, email, external_id } = candidate
  const data = Object.fromEntries(
    Object.entries({ phone, alt_phone, email, external_id }).filter(([, value]) => value !== null),
  )
  const rejection = toRejection({ ...candidate, lead_id: lead.id, data }, refusal, now)
  await trx
    .insertInto('rejections')
    .values({ ...rejection, errors: JSON.stringify(rejection.errors), data: JSON.stringify(data) })
    .execute()
  await audit(trx, actor, 'lead.change_refused', lead.id, {
    client_id: lead.client_id,
    reason: refusal.outcome,
    fields: Object.keys(data),
  })
  return toProblem(refusal, actor)
}

export async function updateLead(
  intake: Intake,
  access: Access,
  actor: Actor,
  { id, body, mode, expected }: Update,
): Promise<{ lead: LeadRow; warnings: FieldNote[] }> {
  const { client_id } = await getLead(intake.db, actor, id)
  const owner = found(await access.find(({ clients }) => clients.get(client_id)), 'client')

  const answer = await withLock(intake.db, 'leads', async (trx) => {
    const old = await getLead(trx, actor, id)
    guardChange(old, actor, expected)
    const { lead, changes, warnings } = revise(old, body, mode, intake.profileOf(owner))
    if (Object.keys(changes).length === 0) return { lead: old, warnings }
    if (changes.status ?? changes.status_reason) demand(actor, 'leads:work')
    if (old.do_not_call && !lead.do_not_call) demand(actor, 'dnc:remove')
    // Returned, not thrown: throwing would roll back the record of it.
    const refusal = await checkNewValues(trx, actor, lead, changes, intake.settings)
    if (refusal) return refusal

    Object.assign(lead, { version: old.version + 1, updated_at: fromNow(0) })
    await trx.updateTable('leads').set(lead).where('id', '=', id).execute()
    await recordEvent(trx, actor, 'lead.updated', lead, changes)
    await new Counts().add(old, old.status, -1).add(lead, lead.status).statement().execute(trx)
    return { lead, warnings }
  })
  if (answer instanceof Problem) throw answer
  return answer
}
