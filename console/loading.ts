import { useInfiniteQuery, useQuery, type UseQueryResult } from '@tanstack/preact-query'
import { useRef, useState } from 'preact/hooks'
import { after, get, type Reply, type Target } from './api.js'
import { asApiError, type ApiError } from './request.js'

const KEPT_MS = 10 * 60_000

/** After a failed refresh it has both: the error, and the data that was read before. */
export interface Loading<T> {
  data?: T
  error?: ApiError
  retry?: () => void
}

export interface Listing<T> extends Loading<T[]> {
  /** Set while there is another page. */
  more?: () => Promise<unknown>
}

interface Page {
  data: unknown[]
  next_cursor?: string | null
}
type ListUrl = Target<'get'>
type Item<U> = Reply<'get', U> extends { data: (infer T)[] } ? T : never

interface Options<T> {
  /** The milliseconds after which it is read again, for what changes by itself or by other people's work. */
  every?: number | ((data: T) => number | false)
  /** The reply is kept for a while after its page has closed. */
  isKept?: boolean
}

function settings<Stored, T>(
  kind: string,
  url: string | false,
  { every, isKept }: Options<T>,
  shown: (stored: Stored) => T,
) {
  return {
    queryKey: [kind, url],
    enabled: url !== false,
    refetchInterval: ({ state: { data } }: { state: { data?: Stored } }) =>
      typeof every === 'function' ? data !== undefined && every(shown(data)) : every,
    ...(isKept && { gcTime: KEPT_MS, meta: { isKept } }),
  }
}

export const toLoading = <T>({
  data,
  error,
  refetch,
}: Pick<UseQueryResult<T>, 'data' | 'error'> & { refetch: () => unknown }): Loading<T> => ({
  data,
  error: error ? asApiError(error) : undefined,
  retry: () => void refetch(),
})

const read = <T>(url: Target<'get'>) => get(url) as Promise<T>

/** The reply to a GET. `false` asks for nothing, for what the user may not read. */
export function useLoad<U extends Target<'get'>>(
  url: U | false,
  options: Options<Reply<'get', U>> = {},
): Loading<Reply<'get', U>> {
  return toLoading(
    useQuery({
      ...settings('one', url, options, (reply: Reply<'get', U>) => reply),
      queryFn: () => read<Reply<'get', U>>(url as U),
    }),
  )
}

const itemsOf = <U>({ pages }: { pages: Page[] }) => pages.flatMap(({ data }) => data) as Item<U>[]
const pageOf = (url: ListUrl, cursor?: string | null, limit?: number) => read<Page>(after(url, cursor, limit))

/** A list, a page at a time. `first` is the whole reply for its first page. */
export function useList<U extends ListUrl>(
  url: U | false,
  options: Options<Item<U>[]> = {},
): Listing<Item<U>> & { first?: Reply<'get', U> } {
  const list = useInfiniteQuery({
    ...settings('pages', url, options, itemsOf<U>),
    queryFn: ({ pageParam }) => pageOf(url as U, pageParam),
    initialPageParam: '',
    getNextPageParam: ({ next_cursor }: Page) => next_cursor,
  })
  return {
    ...toLoading({ data: list.data && itemsOf<U>(list.data), error: list.error, refetch: list.refetch }),
    first: list.data?.pages[0] as Reply<'get', U> | undefined,
    more: list.hasNextPage ? () => list.fetchNextPage({ throwOnError: true }) : undefined,
  }
}

/** Reads every page of a list. */
export async function* everyPage<U extends ListUrl>(url: U): AsyncGenerator<Item<U>[]> {
  let cursor: Page['next_cursor']
  do {
    const page = await pageOf(url, cursor, 1000)
    yield page.data as Item<U>[]
    cursor = page.next_cursor
  } while (cursor)
}

export async function getAll<U extends ListUrl>(url: U): Promise<Item<U>[]> {
  const items: Item<U>[] = []
  for await (const some of everyPage(url)) items.push(...some)
  return items
}

/** A list that is needed whole, however many pages it has. */
export function useAll<U extends ListUrl>(
  url: U | false,
  options: Options<Item<U>[]> = {},
): Loading<Item<U>[]> {
  return toLoading(
    useQuery({
      ...settings('all', url, options, (items: Item<U>[]) => items),
      queryFn: () => getAll(url as U),
    }),
  )
}

/** The same reading, with its data in another form. */
export const mapped = <A, B>(loading: Loading<A>, map: (data: A) => B): Loading<B> => ({
  ...loading,
  data: loading.data === undefined ? undefined : map(loading.data),
})

/** Runs what a button or a form does, one at a time, and keeps its failure for showing. */
export function useAction(): {
  busy: boolean
  error?: ApiError
  run: (work: () => Promise<unknown>) => void
} {
  const [state, setState] = useState<{ busy: boolean; error?: ApiError }>({ busy: false })
  // Two keys can come before the page has been drawn again.
  const isRunning = useRef(false)
  function run(work: () => Promise<unknown>): void {
    if (isRunning.current) return
    isRunning.current = true
    setState({ busy: true })
    void work()
      .then(() => undefined, asApiError)
      .then((error) => {
        isRunning.current = false
        setState({ busy: false, error })
      })
  }
  return { ...state, run }
}
