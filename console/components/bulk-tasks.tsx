// Shows and runs the bulk actions, above whichever page the user is on.
import { createContext, type ComponentChildren, type JSX } from 'preact'
import { useContext, useEffect, useReducer, useRef, useState } from 'preact/hooks'
import type { Input } from '../api.js'
import { isFinished, stepsOf, type Bulk, type BulkUrl } from '../bulk.js'
import { refresh } from '../cache.js'
import { counted, number } from '../format.js'
import { useAction } from '../loading.js'
import { LEAVING, Session } from '../session.js'
import { useLeaveGuard } from '../unfinished.js'
import { plain } from '../words.js'
import { DialogButton, type DialogProps } from './dialog.js'
import { Values } from './form.js'

const Tasks = createContext<
  { bulks: Bulk[] } & Record<'add' | 'drop', (bulk: Bulk) => void> & { renew: () => void }
>({
  bulks: [],
  add() {},
  drop() {},
  renew() {},
})

/** The leads that a bulk action is for. */
export interface Chosen {
  ids: Bulk['leads']
  clear: () => void
}

interface Props<U> extends Omit<DialogProps, 'onSubmit'> {
  selection: Chosen
  url: (values: Values) => U
  change: (values: Values) => Omit<Input<'post', U>, 'lead_ids'>
}

/** Asks as a `DialogButton` does, and then starts the action. */
export function BulkButton<U extends BulkUrl>({
  selection: { ids, clear },
  url,
  change,
  ...dialog
}: Props<U>): JSX.Element {
  const { add } = useContext(Tasks)
  async function start(values: Values): Promise<void> {
    const title = dialog.title.replace(/\?$/, '')
    const leads = Array.isArray(ids) ? [...ids] : ids
    add({
      title,
      url: url(values),
      change: change(values),
      leads,
      total: Array.isArray(ids) ? ids.length : 0,
      done: 0,
      leftOut: {},
    })
    clear()
  }
  return <DialogButton {...dialog} onSubmit={start} />
}

// These were stopped by a reload, and wait for the user's word.
const restored = new WeakSet<Bulk>()

function restore(key: string): Bulk[] {
  const bulks = JSON.parse(sessionStorage.getItem(key) ?? '[]') as Bulk[]
  sessionStorage.removeItem(key)
  for (const bulk of bulks) restored.add(bulk)
  return bulks
}

export function BulkProvider({ children }: { children: ComponentChildren }): JSX.Element {
  const key = `bulk ${useContext(Session).id}`
  const [bulks, setBulks] = useState(() => restore(key))
  useEffect(() => {
    const end = new AbortController()
    const keep = () => sessionStorage.setItem(key, JSON.stringify(bulks.filter((bulk) => !isFinished(bulk))))
    addEventListener('pagehide', keep, { signal: end.signal })
    addEventListener(LEAVING, () => end.abort(), { signal: end.signal })
    return () => end.abort()
  }, [bulks])
  const add = (bulk: Bulk) => setBulks((now) => [...now.filter((one) => !isFinished(one)), bulk])
  const drop = (bulk: Bulk) => setBulks((now) => now.filter((one) => one !== bulk))
  const renew = () => setBulks((now) => [...now])
  return <Tasks.Provider value={{ bulks, add, drop, renew }}>{children}</Tasks.Provider>
}

function Task({ bulk }: { bulk: Bulk }) {
  const { drop, renew } = useContext(Tasks)
  const [, redraw] = useReducer((count: number) => count + 1, 0)
  const { busy, error, run } = useAction()
  const isStopped = useRef(false)
  async function goOn(): Promise<void> {
    isStopped.current = false
    const steps = stepsOf(bulk)
    try {
      while (!isStopped.current && !(await steps.next()).done) redraw(null)
    } finally {
      refresh()
      if (isFinished(bulk)) renew()
    }
  }
  useEffect(() => void (restored.has(bulk) || run(goOn)), [])
  useLeaveGuard(busy)

  const { title, leads, total, done, leftOut } = bulk
  const left = Array.isArray(leads) ? leads.length : undefined
  const isGood = left === 0 && done === total && done > 0
  return (
    <div class={`notice unfinished ${busy ? 'info' : isGood ? 'good' : 'warn'}`} role="status">
      <div>
        <strong>{title}.</strong>{' '}
        {left === undefined ? `Found ${number(total)} so far.` : `Done for ${counted(done, 'lead')}.`}{' '}
        {!!left && `${number(left)} to go.`} {error && `It has stopped. ${error.message}`}
        {!busy && bulk.isSending && ' The last part may have been done all the same.'}
        {Object.entries(leftOut).map(([reason, count]) => (
          <div key={reason}>
            {number(count)} left out: {plain(reason)}
          </div>
        ))}
        {bulk.wasRepeated && done + (left ?? 0) < total && (
          <div>
            A part was sent again after a lost reply. What it had done the first time counts as left out.
          </div>
        )}
        {busy && (
          <progress
            class="wide"
            aria-label="Progress"
            max={total}
            value={left === undefined ? undefined : total - left}
          />
        )}
      </div>
      <div class="actions">
        {left !== 0 && (
          <button onClick={() => (busy ? (isStopped.current = true) : run(goOn))}>
            {busy ? 'Pause' : 'Resume'}
          </button>
        )}
        {!busy && <button onClick={() => drop(bulk)}>{left === 0 ? 'Dismiss' : 'Leave the rest'}</button>}
      </div>
    </div>
  )
}

export const useBulks = (): Bulk[] => useContext(Tasks).bulks

export function BulkTasks(): JSX.Element | null {
  const bulks = useBulks()
  if (bulks.length === 0) return null
  return (
    <div class="tasks">
      {bulks.map((bulk) => (
        <Task key={bulk} bulk={bulk} />
      ))}
    </div>
  )
}
