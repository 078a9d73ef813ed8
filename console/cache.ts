// The one cache of all that the console has read. No page reloads anything by hand: each change calls `refresh`.
import { focusManager, QueryClient } from '@tanstack/preact-query'

const LONGEST_WAIT_MS = 1500

export const cache = new QueryClient({
  // A reply is dropped soon after its page, so that a page never opens on something that is no longer true.
  defaultOptions: {
    queries: {
      gcTime: 1000,
      retry: false,
      networkMode: 'always',
      refetchOnReconnect: true,
      refetchOnWindowFocus: false,
    },
  },
})

let latest: Promise<unknown> = Promise.resolve()

/** Reads again whatever is on show. It starts a moment later, so that a page whose subject was just deleted can close. */
export function refresh(): void {
  latest = new Promise((resolve) => setTimeout(resolve)).then(async () => {
    cache.removeQueries({ type: 'inactive', predicate: ({ meta }) => !meta?.isKept })
    // A first read that is under way would not be started again, and its reply may be from before the change.
    await cache.cancelQueries({ type: 'active', predicate: (query) => !query.isStatic() })
    await cache.invalidateQueries()
  })
}

// On coming back to the tab, the library would settle for a read that is under way, however long ago that began.
focusManager.subscribe((isFocused) => isFocused && refresh())

/** Resolves once the page shows the last change. It does not wait long for a slow read. */
export const refreshed = (): Promise<unknown> =>
  Promise.race([latest, new Promise((resolve) => setTimeout(resolve, LONGEST_WAIT_MS))])
