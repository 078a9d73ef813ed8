import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { api } from '../api.js'
import { counted, number } from '../format.js'
import type { Done } from '../types.js'
import { Notice } from './states.js'
import type { TableColumn } from './table.js'

export interface Selection<T> {
  ids: string[]
  isEveryShown: boolean
  clear: () => void
  toggleAll: () => void
  /** A checkbox for each row. */
  column: TableColumn<T>
}

/** Some of the shown rows. It starts afresh when `list` names another list. */
export function useSelection<T>(
  list: string,
  rows: T[] = [],
  idOf: (row: T) => string,
  nameOf: (row: T) => string,
): Selection<T> {
  const [chosen, setChosen] = useState<string[]>([])
  useEffect(() => setChosen([]), [list])
  const shown = rows.map(idOf)
  const ids = shown.filter((id) => chosen.includes(id))
  const isEveryShown = ids.length > 0 && ids.length === shown.length
  const toggle = (id: string) =>
    setChosen((now) => (now.includes(id) ? now.filter((other) => other !== id) : [...now, id]))
  const box = (row: T) => (
    <input
      type="checkbox"
      aria-label={`Select ${nameOf(row)}`}
      checked={ids.includes(idOf(row))}
      onChange={() => toggle(idOf(row))}
    />
  )
  return {
    ids,
    isEveryShown,
    clear: () => setChosen([]),
    toggleAll: () => setChosen(isEveryShown ? [] : shown),
    column: ['Select', box, 'select'],
  }
}

export function SelectAll<T>({ of, text }: { of: Selection<T>; text?: string }): JSX.Element {
  return (
    <label class="check">
      <input type="checkbox" checked={of.isEveryShown} onChange={of.toggleAll} />
      {text ?? (of.ids.length > 0 ? `${number(of.ids.length)} selected` : 'Select all shown')}
    </label>
  )
}

const AT_ONCE = 200

/** Posts the ids to the path, some at a time, and shows what came of it. */
export async function changeLeads(
  path: string,
  ids: string[],
  change: object,
  onProgress?: (done: number) => void,
): Promise<JSX.Element> {
  const reasons = new Map<string, number>()
  let done = 0
  for (let at = 0; at < ids.length; at += AT_ONCE) {
    const lead_ids = ids.slice(at, at + AT_ONCE)
    const { skipped } = await api<Done>('POST', path, { ...change, lead_ids })
    for (const { reason } of skipped) reasons.set(reason, (reasons.get(reason) ?? 0) + 1)
    done += lead_ids.length - skipped.length
    onProgress?.(at + lead_ids.length)
  }
  return (
    <>
      <Notice tone={done > 0 ? 'good' : 'warn'}>Done for {counted(done, 'lead')}.</Notice>
      {[...reasons].map(([reason, count]) => (
        <Notice key={reason} tone="warn">
          {number(count)} left out: {reason}
        </Notice>
      ))}
    </>
  )
}
