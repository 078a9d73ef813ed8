import type { ComponentChildren, JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useEffect, useRef, useState } from 'preact/hooks'
import { query } from '../api.js'

const TYPING_PAUSE_MS = 300

/** The named parameters of the page's URL, so that a link or a reload shows the same rows. */
export function useFilters(...names: string[]): Record<string, string | undefined> {
  const location = useLocation()
  return Object.fromEntries(names.map((name) => [name, location.query[name]]))
}

/** Fields that write themselves to the URL as they change. On a phone, `foldable` shows only the first at first. */
export function Filters({
  children,
  foldable,
  defaults,
}: {
  /** What a field shows while the URL says nothing of it. */
  defaults?: Record<string, string>
  children: ComponentChildren
  foldable?: boolean
}): JSX.Element {
  const location = useLocation()
  const [isFolded, setFolded] = useState(
    foldable && Object.keys(location.query).every((name) => name === 'q'),
  )
  const form = useRef<HTMLFormElement>(null)
  const timer = useRef<number>()

  function apply(): void {
    const values = Object.fromEntries(new FormData(form.current ?? undefined)) as Record<string, string>
    location.route(location.path + query(values), true)
  }
  // The URL also changes by Back and by links. The field being typed in is already ahead of it.
  useEffect(() => {
    for (const field of form.current?.querySelectorAll<HTMLInputElement>('[name]') ?? []) {
      if (field !== document.activeElement)
        field.value = location.query[field.name] ?? defaults?.[field.name] ?? ''
    }
  }, [location.url])
  useEffect(() => () => clearTimeout(timer.current), [])

  return (
    <form
      ref={form}
      class={isFolded ? 'filters folded' : 'filters'}
      role="search"
      onSubmit={(event) => {
        event.preventDefault()
        apply()
      }}
      onInput={(event) => {
        clearTimeout(timer.current)
        timer.current = window.setTimeout(
          apply,
          event.target instanceof HTMLSelectElement ? 0 : TYPING_PAUSE_MS,
        )
      }}
    >
      {children}
      {isFolded && (
        <button type="button" onClick={() => setFolded(false)}>
          More filters
        </button>
      )}
    </form>
  )
}
