import type { LeadRow } from '#db/tables.js'
import { can, type Actor } from '#domain/access/actor.js'
import { Problem } from '#domain/base/problem.js'
import { demandUnchanged, matchesIfNoneMatch, type Preconditions } from '#domain/leads/preconditions.js'

/** The checks that come before any change to a stored lead. */
export function guardChange(
  lead: LeadRow,
  actor: Actor,
  expected: Preconditions = {},
  isOptOut = false,
): void {
  demandUnchanged(lead, expected)
  if (matchesIfNoneMatch(lead, expected))
    throw new Problem('precondition_failed', 'If-None-Match rules this lead out.')
  if (lead.status !== 'new' && !isOptOut && !can(actor, 'leads:work')) {
    throw new Problem(
      'lead_locked',
      `The lead is ${lead.status}. Only a new lead can be changed or deleted, though an opt-out is always taken.`,
    )
  }
}
