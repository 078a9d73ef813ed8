import { isFields } from '#domain/base/json.js'
import type { ReadName } from '../map/field-names.js'
import { peopleIn } from '../map/people.js'
import { isTooManyForAny } from '../map/size.js'
import { CRMS } from './crms.js'
import { FORM_TOOLS } from './form-tools.js'

const SHAPES = [...CRMS, ...FORM_TOOLS]

/** A record for each person in a payload, whoever sent it. One that tells of no new person has none. */
export function recordsIn(
  payload: unknown,
  { read, stopEndsCalls }: { read: ReadName; stopEndsCalls: boolean },
): unknown[] {
  if (!isFields(payload) || isTooManyForAny(payload)) return [payload]
  for (const shape of SHAPES) {
    const records = shape(payload, read, stopEndsCalls)
    if (!records) continue
    // A shape keeps only what it knows, and a test that lost its mark would be called and paid for.
    const { leadgate_test } = payload
    return leadgate_test === undefined
      ? records
      : records.map((one) => (isFields(one) ? { leadgate_test, ...one } : one))
  }
  return peopleIn(payload, read).records
}
