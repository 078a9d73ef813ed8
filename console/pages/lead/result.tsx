import type { JSX } from 'preact'
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { newKey } from '../../api.js'
import { refresh } from '../../cache.js'
import { centre } from '../../centre.js'
import { ActionButton } from '../../components/dialog.js'
import { Field, Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Loaded, Notice } from '../../components/states.js'
import { fullName, phone } from '../../format.js'
import { useKeys } from '../../hooks.js'
import { useAction } from '../../loading.js'
import { ApiError, isUnsure } from '../../request.js'
import type { Choice } from '../../session.js'
import type { Attempt, Callable, Lead, ResultCode } from '../../types.js'
import { useUnfinished } from '../../unfinished.js'
import { callbackAt } from './callback.js'
import { numbersOf } from './calling.js'
import { useCodes, withKeys } from './codes.js'
import { reportCall, takeBack, type Reported } from './report.js'

interface Props {
  lead: Lead
  calling?: Callable
  /** The numbers that may have been dialled, the likeliest first. By default, they are the lead's. */
  numbers?: string[]
  /** A result that was taken back, whose note and amount need not be typed again. */
  takenBack?: Attempt
  onRecorded: (reported: Reported) => void
  onTyped?: (hasText: boolean) => void
  /** The lead was taken to be called just now: each result has a key, and the call is timed. */
  isLive?: boolean
}

function nameOfNumber(number: string, lead: Lead): string {
  if (number === lead.phone) return phone(number)
  return `${phone(number)} (${number === lead.alt_phone ? 'the second number' : 'a former number'})`
}

// With its id, a result that is sent again after a lost answer is still one call.
const newCall = () => ({ id: newKey(), startedAt: Date.now(), mayBeStored: false })

/** What came of a call. */
export function ResultForm({
  lead,
  calling,
  numbers = numbersOf(lead),
  takenBack,
  onRecorded,
  onTyped,
  isLive,
}: Props): JSX.Element {
  const stored = useCodes()
  // Only a dialler abandons a call, so agents are not offered that result.
  const codes = withKeys(stored.data?.filter(({ code }) => code !== 'abandoned') ?? [])
  const { busy, error, run } = useAction()
  const form = useRef<HTMLFormElement>(null)
  const input = (name: string) => form.current?.elements.namedItem(name) as HTMLInputElement | null
  const call = useRef(newCall())
  const zones = calling?.timezones ?? []

  const [hasText, setHasText] = useState(false)
  useUnfinished(hasText && `Your note on ${fullName(lead)} is not recorded.`, 'Discard')
  function noteText(): void {
    const isTyped = ['notes', 'callback_at', 'amount'].some((name) => input(name)?.value)
    setHasText(isTyped)
    onTyped?.(isTyped)
  }
  useLayoutEffect(() => {
    for (const name of takenBack ? (['notes', 'amount'] as const) : []) {
      const field = input(name)
      if (field) field.value ||= takenBack?.[name] ?? ''
    }
    noteText()
  }, [takenBack])

  // A click on one of the page's dial links says which number was dialled.
  useEffect(() => {
    const page = form.current?.closest('.page')
    function onClick({ target }: Event): void {
      const dialled = /^tel:(\+\d+)/.exec((target as Element).closest('a')?.href ?? '')?.[1]
      const choice = input('dialled')
      if (dialled && choice) choice.value = dialled
    }
    page?.addEventListener('click', onClick)
    return () => page?.removeEventListener('click', onClick)
  }, [])

  /** Nothing that is typed can hold up an opt-out, which plans no call. */
  async function callbackFor(
    { reached, retry_after_minutes, do_not_call }: ResultCode,
    { optional }: Values,
  ): Promise<string | null> {
    const time = optional('callback_at')
    if (do_not_call) return null
    if (time) return callbackAt(lead.id, time, optional('zone'), zones[0])
    const isHalfTyped = input('callback_at')?.validity.badInput
    if (!isHalfTyped && !(reached && retry_after_minutes !== null)) return null
    input('callback_at')?.focus()
    throw new ApiError(
      isHalfTyped
        ? 'The time to call again is incomplete. Give its date and its time, or clear both.'
        : 'Say when to call back.',
    )
  }

  async function record(result: ResultCode): Promise<void> {
    const values = new Values(new FormData(form.current ?? undefined))
    const amount = result.status === 'converted' && !result.do_not_call ? values.optional('amount') : null
    if (amount && !/^\d+(\.\d{1,4})?$/.test(amount))
      throw new ApiError('Write the amount in digits, such as 1250 or 1250.50.')
    const { id, startedAt, mayBeStored } = call.current
    const attempt = {
      result: result.code,
      phone: values.optional('dialled') ?? numbers[0],
      notes: values.optional('notes'),
      amount,
      callback_at: await callbackFor(result, values),
      duration_seconds: isLive ? Math.min(86_400, Math.round((Date.now() - startedAt) / 1000)) : null,
      call_id: id,
    }
    try {
      onRecorded(await reportCall(lead, stored.data ?? [], attempt, mayBeStored))
    } catch (failure) {
      call.current.mayBeStored ||= isUnsure(failure)
      throw failure
    } finally {
      refresh()
    }
    form.current?.reset()
    noteText()
    call.current = newCall()
  }
  useKeys(
    Object.fromEntries(
      codes.flatMap((code) => (isLive && code.key ? [[code.key, () => run(() => record(code))]] : [])),
    ),
  )

  return (
    <Card title="What came of the call" about={isLive && 'Press its key. While typing, hold Alt too.'}>
      <form ref={form} class="stack" onInput={noteText} onSubmit={(event) => event.preventDefault()}>
        {numbers.length > 1 && (
          <Field
            key={numbers.join()}
            name="dialled"
            label="Number dialled"
            choices={numbers.map((number) => [number, nameOfNumber(number, lead)])}
          />
        )}
        <Field name="notes" label="Note" lines={2} />
        <div class="grid">
          <Field
            name="callback_at"
            label="Call again at"
            type="datetime-local"
            hint={`On the person's clock${zones.length === 1 ? `: ${zones[0]}` : ''}.`}
          />
          {zones.length > 1 && (
            <Field
              name="zone"
              label="In the time zone"
              choices={[['', 'Ask the person…'], ...zones.map((zone): Choice => [zone, zone])]}
            />
          )}
          <Field
            name="amount"
            label="Amount"
            inputMode="decimal"
            hint={`Optional: what a sale brought in, in ${centre.currency}.`}
          />
        </div>
        {error && (
          <Notice tone="bad">
            {error.message} {isUnsure(error) && 'Choose the result again: the call is recorded only once.'}
          </Notice>
        )}
        <Loaded of={stored}>
          {() => (
            <div class="results" aria-busy={busy}>
              {codes.map((code) => (
                <button
                  key={code.code}
                  type="button"
                  class={code.do_not_call ? 'danger' : undefined}
                  aria-keyshortcuts={isLive ? code.key : undefined}
                  onClick={() => run(() => record(code))}
                >
                  {isLive && code.key && <kbd aria-hidden>{code.key}</kbd>}
                  {code.label}
                </button>
              ))}
            </div>
          )}
        </Loaded>
      </form>
    </Card>
  )
}

/** What was last recorded, with the way to take it back. */
export function LastResult({
  reported: { tone, text, last },
  onTakenBack,
  isEarlier,
}: {
  reported: Reported
  /** Another lead is on show, so the button must say which one it means. */
  isEarlier?: boolean
  onTakenBack: (said: Reported) => unknown
}): JSX.Element {
  return (
    <div class={`notice unfinished ${tone}`} role="status">
      <span>{text}</span>
      {last && (
        <ActionButton key={last.attempt.id} onClick={() => takeBack(last).then(onTakenBack)}>
          {' '}
          {isEarlier ? `Take back the result for ${fullName(last.lead)}` : 'Take it back'}
        </ActionButton>
      )}
    </div>
  )
}
