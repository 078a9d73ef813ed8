import { api, asApiError } from '../../api.js'
import type { Message } from '../../components/states.js'
import { fullName, phone } from '../../format.js'
import { ifUnchanged } from '../../saving.js'
import type { Lead, NewAttempt, RecordedAttempt, ResultCode } from '../../types.js'
import { numbersOf } from './calling.js'

export interface Reported extends Message {
  /** The lead no longer exists. */
  isGone: boolean
}

const isNotFound = (error: unknown) => asApiError(error).code === 'not_found'

/** A colleague's change of status makes a result ask once more. Nothing that a partner has done holds one up. */
const statusGuard = (lead: Lead) =>
  ifUnchanged(`leads/${lead.id}`, lead, ['status']).catch((error: unknown) => {
    if (isNotFound(error)) return undefined
    throw error
  })

/** The call is recorded by now, so a failure to read the lead again is no failure of the report. */
const fateOf = (lead: Lead) =>
  api<Lead>('GET', `leads/${lead.id}`).then(
    (now) => (numbersOf(now).join() === numbersOf(lead).join() ? undefined : 'changed'),
    (error: unknown) => (isNotFound(error) ? 'deleted' : undefined),
  )

/** Records a call to the lead as it was shown, whatever has become of it, and says what happened. */
export async function reportCall(lead: Lead, code: ResultCode, attempt: NewAttempt): Promise<Reported> {
  const number = attempt.phone ? phone(attempt.phone) : 'this person'
  const optOutTaken = `The opt-out was taken for ${number}.`
  const guard = code.do_not_call ? undefined : await statusGuard(lead)
  let recorded: RecordedAttempt
  try {
    recorded = await api<RecordedAttempt>('POST', `leads/${lead.id}/attempts`, attempt, guard)
  } catch (error) {
    if (!isNotFound(error)) throw error
    const erased = 'The lead was erased meanwhile, so the call could not be recorded.'
    const text = asApiError(error).opt_out_taken ? `${erased} ${optOutTaken}` : erased
    return { tone: 'warn', text, isGone: true }
  }
  const fate = await fateOf(lead)
  const sentences = [
    `Recorded for ${fullName(lead)}: ${code.label}.`,
    fate === 'deleted' &&
      `The lead was deleted meanwhile, and the centre keeps the call on record for ${number}.`,
    fate === 'changed' &&
      `The lead's numbers were changed meanwhile, and the call is on record for ${number}.`,
    recorded.opt_out_taken && optOutTaken,
    ...recorded.warnings.map(({ message }) => `${message}.`),
  ]
  return {
    tone: fate || recorded.warnings.length > 0 ? 'warn' : 'good',
    text: sentences.filter(Boolean).join(' '),
    isGone: fate === 'deleted',
  }
}
