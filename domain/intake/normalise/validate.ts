import { note, type FieldNote } from '#domain/base/problem.js'
import { checker } from '#domain/base/schema.js'
import { consentPart } from '#domain/leads/consent.js'
import {
  CONSENT_FIELDS,
  LeadInput,
  LIMITS,
  type ConsentField,
  type LeadFields,
} from '#domain/leads/schema.js'

const checkShape = checker(LeadInput)

function depthOf(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0
  return 1 + Object.values(value).reduce((deepest: number, item) => Math.max(deepest, depthOf(item)), 0)
}

function isGiven(lead: LeadFields, field: string): boolean {
  const part = field.split('.')[1] as ConsentField | undefined
  if (field === 'consent') return CONSENT_FIELDS.some((one) => consentPart(lead.consent, one) !== null)
  return (part ? consentPart(lead.consent, part) : lead[field as keyof LeadFields]) !== null
}

/** Adds what is wrong with a normalised lead, unless the same field has been faulted already. */
export function validate(lead: LeadFields, requiredFields: string[], errors: FieldNote[]): void {
  const found = checkShape(lead)
  if (lead.phone === null && lead.email === null) {
    found.push(note('phone', 'required', 'a lead needs a phone or an e-mail'))
  }
  for (const field of requiredFields) {
    if (!isGiven(lead, field)) found.push(note(field, 'required', 'is required of this client'))
  }
  const keys = Object.keys(lead.custom).length
  if (keys > LIMITS.customKeys) {
    found.push(note('custom', 'too_many_keys', `has ${keys} keys, and the limit is ${LIMITS.customKeys}`))
  } else if (keys > 0 && depthOf(lead.custom) > LIMITS.customDepth) {
    found.push(note('custom', 'too_deep', `is nested more than ${LIMITS.customDepth} deep`))
  }
  for (const error of found) if (!errors.some(({ field }) => field === error.field)) errors.push(error)
}
