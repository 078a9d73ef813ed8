import type { Actor } from '#domain/access/actor.js'
import { note } from '#domain/base/problem.js'
import { toFields, type LeadFields } from '#domain/leads/schema.js'
import { scrub } from './map/scrub.js'
import { normalise } from './normalise/normalise.js'
import { validate } from './normalise/validate.js'
import type { Profile, Submission } from './prepare.js'
import type { Sender } from './sender.js'

type Verdict = { refuse: { field: string; message: string } } | { set: Partial<LeadFields> } | undefined

/**
 * A centre's own rule. It sees each valid new lead before duplicates and caps are decided, dry runs included,
 * and may refuse it or set fields. If it throws, the request fails and nothing of it is stored.
 */
export type IntakeRule = (
  lead: LeadFields,
  context: { client_id: string; test: boolean; actor: Actor },
) => Verdict | Promise<Verdict>

/** Applies the rules in order, until one refuses. What a rule sets is checked like what a partner sends. */
export async function applyRules(
  rules: IntakeRule[],
  submission: Submission,
  { actor, owner }: Sender,
  profile: Profile,
): Promise<void> {
  for (const rule of rules) {
    if (submission.errors.length > 0) return
    const verdict = await rule(structuredClone(submission.fields), {
      client_id: owner.client_id,
      test: submission.test,
      actor,
    })
    if (!verdict) continue
    if ('refuse' in verdict) {
      submission.errors.push(note(verdict.refuse.field, 'refused', verdict.refuse.message))
    } else {
      submission.asSent ??= structuredClone(submission.fields)
      submission.fields = toFields({
        ...submission.fields,
        ...(scrub(verdict.set, []) as Partial<LeadFields>),
      })
      normalise(submission.fields, profile.locale, { errors: submission.errors, warnings: [] })
      validate(submission.fields, profile.requiredFields, submission.errors)
    }
  }
}
