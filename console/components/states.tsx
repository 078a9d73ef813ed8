import type { ComponentChildren, JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { cache } from '../cache.js'
import { label } from '../format.js'
import type { Loading } from '../loading.js'
import { asApiError, isGone, isUnsure, type ApiError } from '../request.js'
import { useThisPage } from '../unfinished.js'

export type Tone = 'good' | 'warn' | 'bad' | 'info' | 'plain'

/** What a notice is to say. */
export interface Message {
  tone: Tone
  text: string
}

const TONES: Record<string, Tone> = {
  new: 'info',
  contacted: 'warn',
  qualified: 'warn',
  converted: 'good',
  returned: 'bad',
  active: 'good',
  delivered: 'good',
  pending: 'warn',
  failed: 'bad',
  refused: 'bad',
  finished: 'good',
  running: 'info',
  interrupted: 'warn',
  approved: 'good',
  declined: 'bad',
  paused: 'bad',
  failing: 'bad',
  test: 'warn',
  invalid: 'bad',
  do_not_call: 'bad',
  cap_reached: 'warn',
  waiting: 'warn',
  listed: 'bad',
}

/** A state by its name in the API, in its usual colour. */
export function Badge({ of, tone }: { of: string; tone?: Tone }): JSX.Element {
  return <span class={`badge ${tone ?? TONES[of] ?? 'plain'}`}>{label(of)}</span>
}

export function Notice({ tone, children }: { tone: Tone; children: ComponentChildren }): JSX.Element {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {children}
    </div>
  )
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p class="muted">{children}</p>}
    </div>
  )
}

/** Shows a reply, or that it is on its way, or why it did not come. A failed refresh leaves the earlier reply on show. */
export function Loaded<T>({
  of,
  children,
}: {
  of: Loading<T>
  children: (data: T) => ComponentChildren
}): JSX.Element {
  const { hasWork } = useThisPage()
  // What has been deleted is shown no longer, unless something that was typed would go with it.
  if (of.error && (of.data === undefined || (isGone(of.error) && !hasWork))) {
    return (
      <div class="empty" role="alert">
        <strong>{isGone(of.error) ? 'Not found' : 'This could not be loaded'}</strong>
        <p class="muted">{of.error.message}</p>
        {!isGone(of.error) && <button onClick={of.retry}>Try again</button>}
      </div>
    )
  }
  if (of.data !== undefined) return <>{children(of.data)}</>
  return (
    <div class="skeleton" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
    </div>
  )
}

/** Why a change failed. Without an answer, nobody can say that it was not made. */
export const failureOf = (error: ApiError): string =>
  isUnsure(error)
    ? `${error.message} The change may have been made all the same, so look before you try again.`
    : error.message

// The page itself explains these.
const EXPECTED = ['not_found', 'invalid_query']
const failedReads = () =>
  cache.getQueryCache().findAll({
    type: 'active',
    predicate: ({ state: { error } }) => !!error && !EXPECTED.includes(asApiError(error).code),
  })

/** Above every page, so that no part of one can be missing or out of date without a word. */
export function FailedReads(): JSX.Element | null {
  const [hasFailed, setFailed] = useState(false)
  useEffect(() => cache.getQueryCache().subscribe(() => setFailed(failedReads().length > 0)), [])
  if (!hasFailed) return null
  return (
    <div class="notice bad unfinished" role="alert">
      Some of this page could not be loaded, so it may be incomplete or out of date.
      <button onClick={() => failedReads().forEach((query) => void query.fetch().catch(() => undefined))}>
        Load it again
      </button>
    </div>
  )
}
