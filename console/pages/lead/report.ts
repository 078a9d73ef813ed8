import { at, get, post, remove, type Input, type Reply, type Url } from '../../api.js'
import type { Message } from '../../components/states.js'
import { fullName, phone } from '../../format.js'
import { getAll } from '../../loading.js'
import { ApiError, asApiError, isGone, isUnsure, unlessGone, type Options } from '../../request.js'
import { ifUnchanged } from '../../saving.js'
import type { Attempt, Lead, ResultCode } from '../../types.js'
import { sentence } from '../../words.js'
import { numbersOf } from './calling.js'

export interface Reported extends Message {
  /** The lead no longer exists. */
  isGone?: boolean
  /** The result as it was stored, if it can be taken back. */
  last?: { lead: Lead; attempt: Attempt }
  /** The result that has just been taken back. */
  takenBack?: Attempt
}

type Sent = Input<'post', Url<'/leads/{id}/attempts'>>
type Stored = Attempt & Partial<Reply<'post', Url<'/leads/{id}/attempts'>>>

const attemptsOf = (id: string) => getAll(at('/leads/{id}/attempts', { id }))

/** If the reply is lost, the lead's attempts show whether the result arrived. */
async function store({ id }: Lead, sent: Sent, options?: Options): Promise<Stored> {
  try {
    return await post(at('/leads/{id}/attempts', { id }), sent, { ...options, isQuiet: true })
  } catch (error) {
    const attempts = isUnsure(error) ? await attemptsOf(id).catch(() => []) : []
    const stored = attempts.find(({ call_id, result }) => call_id === sent.call_id && result === sent.result)
    if (stored) return stored
    throw error
  }
}

/** The call is recorded by now, so a failure to read the lead again is no failure of the report. */
const fateOf = (lead: Lead) =>
  get(at('/leads/{id}', { id: lead.id })).then(
    (now) => (numbersOf(now).join() === numbersOf(lead).join() ? undefined : 'changed'),
    (error: unknown) => (isGone(error) ? 'deleted' : undefined),
  )

/** Records a call to the lead as it was shown, whatever has become of it, and says what the server has stored. */
export async function reportCall(
  lead: Lead,
  codes: ResultCode[],
  sent: Sent,
  isRetry: boolean,
): Promise<Reported> {
  const codeOf = (result: string) => codes.find(({ code }) => code === result)
  const nameOf = (result: string) => codeOf(result)?.label ?? result
  const number = sent.phone ? phone(sent.phone) : 'this person'
  const optOutTaken = `The opt-out was taken for ${number}.`
  // A colleague's change of status makes a result ask once more. Nothing that a partner has done holds one up.
  const isGuarded = !isRetry && !codeOf(sent.result)?.do_not_call
  const guard = isGuarded
    ? await ifUnchanged(at('/leads/{id}', { id: lead.id }), lead, ['status']).catch(unlessGone)
    : undefined
  let stored: Stored
  try {
    stored = await store(lead, sent, guard)
  } catch (error) {
    if (!isGone(error)) throw error
    const erased = 'The lead was erased meanwhile, so the call could not be recorded.'
    return {
      tone: 'warn',
      text: asApiError(error).opt_out_taken ? `${erased} ${optOutTaken}` : erased,
      isGone: true,
    }
  }
  const fate = await fateOf(lead)
  const isOptOut = stored.opt_out_taken ?? codeOf(stored.result)?.do_not_call
  const doubts = [
    stored.result !== sent.result &&
      `An earlier try had stored that, and ${nameOf(sent.result)} did not replace it.`,
    fate === 'deleted' &&
      `The lead was deleted meanwhile, and the centre keeps the call on record for ${number}.`,
    fate === 'changed' &&
      `The lead's numbers were changed meanwhile, and the call is on record for ${number}.`,
    ...(stored.warnings ?? []).map(({ message }) => sentence(message)),
  ].filter(Boolean)
  return {
    tone: doubts.length > 0 ? 'warn' : 'good',
    text: [`Recorded for ${fullName(lead)}: ${nameOf(stored.result)}.`, ...doubts, isOptOut && optOutTaken]
      .filter(Boolean)
      .join(' '),
    isGone: fate === 'deleted',
    last: isOptOut || fate === 'deleted' ? undefined : { lead, attempt: stored },
  }
}

export async function takeBack({ lead, attempt }: NonNullable<Reported['last']>): Promise<Reported> {
  const { id } = lead
  const failure = await remove(at('/leads/{id}/attempts/{attempt_id}', { id, attempt_id: attempt.id })).catch(
    asApiError,
  )
  // What is stored decides, because a reply may have been lost, now or at an earlier try.
  const isKept = (await attemptsOf(id)).some((one) => one.id === attempt.id)
  if (isKept) throw failure ?? new ApiError('The result could not be taken back.')
  return { tone: 'info', text: `The result for ${fullName(lead)} was taken back.`, takenBack: attempt }
}
