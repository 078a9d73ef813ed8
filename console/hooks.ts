import { useEffect, useLayoutEffect, useRef } from 'preact/hooks'
import { useThisPage } from './unfinished.js'

/** Runs the newest `work` again and again while the page is open. `false` pauses it. */
export function useEvery(ms: number | false, work: () => void): void {
  const latest = useRef(work)
  latest.current = work
  useEffect(() => {
    const timer = ms ? setInterval(() => latest.current(), ms) : undefined
    return () => clearInterval(timer)
  }, [ms])
}

/** Keys that do things, by their letter or digit. In a field they are text, unless Alt is held. So they are while a form is being edited. */
export function useKeys(actions: Record<string, () => void>): void {
  const latest = useRef(actions)
  latest.current = useThisPage().isShown ? actions : {}
  useLayoutEffect(() => {
    function onKey(event: KeyboardEvent): void {
      const field = (event.target as Element).closest<HTMLElement>('input, textarea, select')
      if (event.key === 'Escape') field?.blur()
      if (
        event.ctrlKey ||
        event.metaKey ||
        event.repeat ||
        ((field ?? document.querySelector('.page:not([hidden]) .editor')) && !event.altKey) ||
        document.querySelector('dialog[open]')
      )
        return
      // On some keyboards a digit needs Shift, and with Alt a key gives another character.
      const action =
        latest.current[event.key.toLowerCase()] ??
        latest.current[
          (event.altKey || event.code.startsWith('Digit') ? event.code.slice(-1) : '').toLowerCase()
        ]
      if (action) event.preventDefault()
      action?.()
    }
    addEventListener('keydown', onKey)
    return () => removeEventListener('keydown', onKey)
  }, [])
}
