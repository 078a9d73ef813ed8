import type { JSX } from 'preact'
import { useRef } from 'preact/hooks'
import { api, ApiError, asApiError, newKey } from '../../api.js'
import { Field, Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Notice } from '../../components/states.js'
import { useKeys } from '../../hooks.js'
import { useAction, useList } from '../../loading.js'
import { ifUnchanged } from '../../saving.js'
import type { Callable, Lead, ResultCode } from '../../types.js'
import { listNumbersOf } from './actions.js'

// The shipped codes keep their keys, whatever the operator adds.
const ORDER = [
  'no_answer',
  'busy',
  'voicemail',
  'callback',
  'interested',
  'sale',
  'not_interested',
  'wrong_number',
  'do_not_call',
]
const MORE_KEYS = '0abcdefghijklm'

export function withKeys(codes: ResultCode[]): (ResultCode & { key?: string })[] {
  const others = codes
    .filter(({ code }) => !ORDER.includes(code))
    .map((code, at) => ({ ...code, key: MORE_KEYS[at] }))
  return [
    ...ORDER.flatMap((name, at) =>
      codes.filter(({ code }) => code === name).map((code) => ({ ...code, key: String(at + 1) })),
    ),
    ...others,
  ]
}

interface Props {
  lead: Lead
  calling?: Callable
  onRecorded: (label: string) => void
  /** The lead was taken to be called just now: each result has a key, and the call is timed. */
  isLive?: boolean
}

/** What came of a call. */
export function ResultForm({ lead, calling, onRecorded, isLive }: Props): JSX.Element {
  const codes = withKeys(useList<ResultCode>('result-codes?limit=1000').data ?? [])
  const { busy, error, run } = useAction()
  const form = useRef<HTMLFormElement>(null)
  // With its id, a result that is sent again after a lost answer is still one call.
  const newCall = () => ({ id: newKey(), startedAt: Date.now() })
  const call = useRef(newCall())

  async function record({
    code,
    label,
    reached,
    retry_after_minutes,
    do_not_call,
  }: ResultCode): Promise<void> {
    const { optional } = new Values(new FormData(form.current ?? undefined))
    const callback_at = optional('callback_at')
    if (reached && retry_after_minutes !== null && !callback_at) {
      form.current?.querySelector('input')?.focus()
      throw new ApiError({ detail: 'Say when to call back.' })
    }
    const duration_seconds = isLive
      ? Math.min(86_400, Math.round((Date.now() - call.current.startedAt) / 1000))
      : null
    const attempt = {
      result: code,
      notes: optional('notes'),
      callback_at,
      duration_seconds,
      call_id: call.current.id,
    }
    const path = `leads/${lead.id}`
    if (!do_not_call) await api('POST', `${path}/attempts`, attempt, await ifUnchanged(path, lead))
    else {
      // The opt-out holds even if the partner has erased the lead during the call.
      await api('POST', `${path}/attempts`, attempt).catch((error: unknown) =>
        asApiError(error).code === 'not_found' ? listNumbersOf(lead) : Promise.reject(asApiError(error)),
      )
    }
    form.current?.reset()
    call.current = newCall()
    onRecorded(label)
  }
  useKeys(
    Object.fromEntries(
      codes.flatMap((code) => (isLive && code.key ? [[code.key, () => run(() => record(code))]] : [])),
    ),
  )

  return (
    <Card title="What came of the call" about={isLive && 'Press its key. While typing, hold Alt too.'}>
      <form ref={form} class="stack" onSubmit={(event) => event.preventDefault()}>
        <Field name="notes" label="Note" lines={2} />
        <Field
          name="callback_at"
          label="Call again at"
          type="datetime-local"
          hint={`In the person's time: ${calling?.timezones[0] ?? "the centre's zone"}.`}
        />
        {error && <Notice tone="bad">{error.message}</Notice>}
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
      </form>
    </Card>
  )
}
