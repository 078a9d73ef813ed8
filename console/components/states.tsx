import type { ComponentChildren, JSX } from 'preact'
import { label } from '../format.js'
import type { Loading } from '../loading.js'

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

/** Shows a reply, or that it is on its way, or why it did not come. */
export function Loaded<T>({
  of,
  children,
}: {
  of: Loading<T>
  children: (data: T) => ComponentChildren
}): JSX.Element {
  if (of.error) {
    const isGone = of.error.code === 'not_found'
    return (
      <div class="empty" role="alert">
        <strong>{isGone ? 'Not found' : 'This could not be loaded'}</strong>
        <p class="muted">{of.error.message}</p>
        {!isGone && <button onClick={of.reload}>Try again</button>}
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
