import { randomUUID } from 'node:crypto'
import type { Trx } from '#db/locks.js'
import type { Changes, EventType, LeadRow } from '#db/tables.js'
import { can, type Actor } from '#domain/access/actor.js'
import { Problem } from '#domain/base/problem.js'
import { fromNow } from '#domain/base/time.js'
import { demandUnchanged, isExcluded, type Preconditions } from '#domain/leads/preconditions.js'

/** The checks that come before any change to a stored lead. */
export function guardChange(lead: LeadRow, actor: Actor, expected: Preconditions = {}): void {
  demandUnchanged(lead, expected)
  if (isExcluded(lead, expected))
    throw new Problem('precondition_failed', 'If-None-Match rules this lead out.')
  if (lead.status !== 'new' && !can(actor, 'leads:work')) {
    throw new Problem('lead_locked', `The lead is ${lead.status}. Only a new lead can be changed or deleted.`)
  }
}

/** Adds an event to the feed. The caller holds the leads lock, and passes the lead as the change leaves it. */
export async function recordEvent(
  trx: Trx,
  actor: Actor,
  type: EventType,
  lead: LeadRow,
  changes: Changes | null,
): Promise<void> {
  await trx
    .insertInto('events')
    .values({
      id: randomUUID(),
      type,
      created_at: type === 'lead.updated' ? lead.updated_at : fromNow(0),
      lead_id: lead.id,
      client_id: lead.client_id,
      test: lead.test,
      status: lead.status,
      changed_fields: Object.keys(changes ?? {}),
      actor: actor.id,
      changes,
    })
    .execute()
}
