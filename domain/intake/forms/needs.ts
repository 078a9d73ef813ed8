// What a client's conditions need of its hosted forms. The console checks a form with this too, so it does no I/O.
import { needsValue, type Condition } from '#domain/leads/condition-words.js'

/** The fields that a visitor can be asked for. */
export const FORM_FIELDS = [
  'first_name',
  'last_name',
  'phone',
  'email',
  'company',
  'job_title',
  'address',
  'city',
  'region',
  'postal_code',
  'country',
  'notes',
] as const
export type FormField = (typeof FORM_FIELDS)[number]

// Leadgate fills these in by itself.
const SUPPLIED =
  /^(client_id|product_id|source|campaign|status|test|do_not_call|consent(\.(text|given_at|ip|url))?)$/

/** The fields without which the conditions refuse every visitor, and which the form does not ask for. */
export function lackedBy(fields: readonly string[], conditions: Condition[]): string[] {
  const isGiven = (field: string) =>
    fields.includes(field) || SUPPLIED.test(field) || (field === 'region' && fields.includes('postal_code'))
  return [...new Set(conditions.filter(needsValue).map(({ field }) => field))].filter(
    (field) => !isGiven(field),
  )
}
