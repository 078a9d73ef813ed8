import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { number } from '../format.js'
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
