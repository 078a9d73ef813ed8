import { reaches, seesMoney, type Actor } from '#domain/access/actor.js'
import { fieldProblem, note, Problem, type FieldNote } from '#domain/base/problem.js'
import { REASONS } from '#domain/leads/rejections.js'
import type { Charge, Lead } from '#domain/leads/schema.js'
import { withOptOutTaken } from '#domain/opt-outs/take.js'

export const OUTCOMES = ['accepted', ...REASONS] as const

/** The lead that another one is a duplicate of. A dry run's leads have no id. */
export interface Match {
  lead_id: string | null
  client_id: string
  matched_on: 'external_id' | 'phone' | 'alt_phone' | 'email' | 'file_row'
}

/** A partner's own cap, or a buying rule's limit or hours. */
export interface CapReached {
  outcome: 'cap_reached'
  cap: 'daily' | 'monthly' | 'limit' | 'hours'
  rule_id?: string
  resets_at: string
}

const CAP_WORDS = {
  daily: 'the daily cap is reached',
  monthly: 'the monthly cap is reached',
  limit: 'the centre has bought enough such leads',
  hours: 'the centre is closed for such leads',
}

export type Refusal =
  | { outcome: 'duplicate'; match: Match }
  | { outcome: 'invalid'; errors: FieldNote[]; isByCheck?: true }
  | { outcome: 'do_not_call'; field: 'phone' | 'alt_phone' | 'email' | 'external_id'; isOwn?: boolean }
  | CapReached

/** What became of a submission. It may name another client's lead: callers see it through `toResult`. */
export type Outcome = (
  Refusal | { outcome: 'accepted'; lead: Lead; warnings: FieldNote[]; charge?: Charge }
) & { opt_out_taken?: true }

/** An outcome, as far as one caller may know it. */
export interface Result {
  outcome: Outcome['outcome']
  lead_id: string | null
  matched_on?: Match['matched_on']
  resets_at?: string
  charge?: Charge
  opt_out_taken?: true
  errors: FieldNote[]
  warnings: FieldNote[]
}

/** Why a submission was refused. Of a lead out of reach it tells nothing, not even which field matched. */
export function reasons(refusal: Refusal, matchInReach: boolean): FieldNote[] {
  switch (refusal.outcome) {
    case 'invalid':
      return refusal.errors
    case 'do_not_call':
      return [
        note(
          refusal.field,
          'do_not_call',
          refusal.isOwn ? 'belongs to someone who has opted out' : 'is on the do-not-call list',
        ),
      ]
    case 'cap_reached':
      return [note('lead', 'cap_reached', `${CAP_WORDS[refusal.cap]} until ${refusal.resets_at}`)]
    case 'duplicate': {
      const { matched_on } = refusal.match
      const field = matchInReach && matched_on !== 'file_row' ? matched_on : 'lead'
      return [note(field, 'duplicate', 'was received before')]
    }
  }
}

export function toResult(outcome: Outcome, actor: Actor): Result {
  if (outcome.outcome === 'accepted') {
    const { lead, warnings } = outcome
    const charge = outcome.charge && seesMoney(actor, lead.client_id) ? outcome.charge : undefined
    return {
      outcome: 'accepted',
      lead_id: lead.id,
      errors: [],
      warnings,
      charge,
      opt_out_taken: outcome.opt_out_taken,
    }
  }
  const match =
    outcome.outcome === 'duplicate' && reaches(actor, outcome.match.client_id) ? outcome.match : undefined
  return {
    outcome: outcome.outcome,
    lead_id: match?.lead_id ?? null,
    matched_on: match?.matched_on,
    resets_at: outcome.outcome === 'cap_reached' ? outcome.resets_at : undefined,
    opt_out_taken: outcome.opt_out_taken,
    errors: reasons(outcome, match !== undefined),
    warnings: [],
  }
}

export function toProblem(refusal: Refusal & Outcome, actor: Actor): Problem {
  const { errors, lead_id, matched_on, resets_at } = toResult(refusal, actor)
  const code = errors[0]?.code === 'too_large' ? 'too_large' : refusal.outcome
  const { message } = fieldProblem(errors)
  const problem = new Problem(code, message, { errors, lead_id: lead_id ?? undefined, matched_on, resets_at })
  return refusal.opt_out_taken ? withOptOutTaken(problem) : problem
}
