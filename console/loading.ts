import { useEffect, useRef, useState } from 'preact/hooks'
import { api, asApiError, type ApiError } from './api.js'
import type { Page } from './types.js'

export interface Loading<T> {
  data?: T
  error?: ApiError
  reload: () => void
}

export interface Listing<T> extends Loading<T[]> {
  /** Set while there is another page. */
  more?: () => Promise<void>
  /** All that has been loaded, as one page. */
  page?: Page<T>
}

/** With a reply that was kept, the first load is spared. */
function useReply<T>(path: string | false, kept?: T) {
  const [state, setState] = useState<{ path?: string | false; data?: T; error?: ApiError }>(
    kept ? { path, data: kept } : {},
  )
  const isKept = useRef(kept !== undefined)
  const [round, setRound] = useState(0)
  useEffect(() => {
    const isSpared = isKept.current
    isKept.current = false
    if (!path || isSpared) return
    let wanted = true
    api<T>('GET', path).then(
      (data) => wanted && setState({ path, data }),
      (error: unknown) => wanted && setState({ path, error: asApiError(error) }),
    )
    return () => void (wanted = false)
  }, [path, round])
  // A reload keeps the old reply on show, but another path's reply is never shown.
  const { data, error } = state.path === path ? state : {}
  const replace = (next: T) =>
    setState((now) => (now.path === path && now.data === data ? { path, data: next } : now))
  return { data, error, replace, reload: () => setRound((count) => count + 1) }
}

/** The reply to a GET. `false` asks for nothing, for what the user may not read. */
export const useLoad = <T>(path: string | false): Loading<T> => useReply<T>(path)

/** The path of a list's next page. Counting again would give the same. */
export const after = (path: string, cursor?: string | null): string =>
  cursor ? `${path}${path.includes('?') ? '&' : '?'}cursor=${cursor}`.replace('count=true&', '') : path

export function useList<T>(path: string | false, kept?: Page<T>): Listing<T> {
  const { data: page, error, reload, replace } = useReply<Page<T>>(path, kept)
  const more = async () => {
    const next = await api<Page<T>>('GET', after(String(path), page?.next_cursor))
    replace({ ...page, ...next, data: [...(page?.data ?? []), ...next.data] })
  }
  return { data: page?.data, page, error, reload, more: page?.next_cursor ? more : undefined }
}

/** Runs what a button or a form does, one at a time, and keeps its failure for showing. */
export function useAction(): {
  busy: boolean
  error?: ApiError
  run: (work: () => Promise<unknown>) => void
} {
  const [state, setState] = useState<{ busy: boolean; error?: ApiError }>({ busy: false })
  function run(work: () => Promise<unknown>): void {
    if (state.busy) return
    setState({ busy: true })
    work().then(
      () => setState({ busy: false }),
      (error: unknown) => setState({ busy: false, error: asApiError(error) }),
    )
  }
  return { ...state, run }
}
