// A page with unfinished work stays alive, hidden, while the user is on other pages. So nothing that was typed is lost to
// a link or to Back, and an import goes on.
import { createContext, type ComponentChildren, type JSX } from 'preact'
import { LocationProvider, useLocation } from 'preact-iso'
import { useContext, useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks'
import { LEAVING } from './session.js'

interface Work {
  page: string
  text: string
  /** The word on the button that gives it up. Work without one is not lost by leaving. */
  discard?: string
}

/** Each piece of work, by a token of the component that has it. */
export type Unfinished = ReadonlyMap<object, Work>

interface PageState {
  isShown: boolean
  hasWork: boolean
  setTitle: (title: string) => void
  setWork: (token: object, work?: Omit<Work, 'page'>) => void
}

const ThisPage = createContext<PageState>({ isShown: true, hasWork: false, setTitle() {}, setWork() {} })

export const useThisPage = (): PageState => useContext(ThisPage)

/** Has the browser ask before a reload or before the tab is closed. */
export function useLeaveGuard(isOn: boolean): void {
  useEffect(() => {
    if (!isOn) return
    const end = new AbortController()
    addEventListener('beforeunload', (event) => event.preventDefault(), { signal: end.signal })
    addEventListener(LEAVING, () => end.abort(), { signal: end.signal })
    return () => end.abort()
  }, [isOn])
}

/** Keeps this page alive while there is a `text`, which the other pages then show. */
export function useUnfinished(text: string | false | undefined, discard?: string): void {
  const { setWork } = useThisPage()
  const token = useRef(null)
  useLayoutEffect(() => setWork(token, text ? { text, discard } : undefined), [text, discard])
  useLayoutEffect(() => () => setWork(token), [])
  useLeaveGuard(!!text && !!discard)
}

interface Props {
  /** Names the page that is on show. Two addresses of one page have the same name. */
  name: string
  work: Unfinished
  setWork: (change: (now: Unfinished) => Unfinished) => void
  children: ComponentChildren
}

function OnePage({
  name,
  work,
  setWork,
  children,
  isShown,
  titles,
}: Props & { isShown: boolean; titles: Map<string, string> }) {
  const hasWork = [...work.values()].some(({ page }) => page === name)
  const state = useMemo(
    (): PageState => ({
      isShown,
      hasWork,
      setTitle: (title) => titles.set(name, title),
      setWork: (token, one) =>
        setWork((now) => {
          const next = new Map(now)
          return one ? next.set(token, { ...one, page: name }) : next.delete(token) ? next : now
        }),
    }),
    [isShown, hasWork],
  )
  return (
    <div class="page" hidden={!isShown}>
      <ThisPage.Provider value={state}>{children}</ThisPage.Provider>
    </div>
  )
}

/** The page that is on show, and those that are kept. Each of those goes on seeing the address that it last had. */
export function Pages({ name, work, setWork, children }: Props): JSX.Element {
  const [{ pages, titles }] = useState(() => ({
    pages: new Map<string, { location: ReturnType<typeof useLocation>; content: ComponentChildren }>(),
    titles: new Map<string, string>(),
  }))
  const workOn = (page: string) => [...work.values()].filter((one) => one.page === page)
  pages.set(name, { location: useLocation(), content: children })
  for (const page of pages.keys()) if (page !== name && workOn(page).length === 0) pages.delete(page)
  const discard = (page: string) => setWork((now) => new Map([...now].filter(([, one]) => one.page !== page)))

  return (
    <>
      {[...pages].map(([page, { location }]) => {
        const verb = workOn(page).find((one) => one.discard)?.discard
        return (
          page !== name && (
            <div key={page} class="notice info unfinished" role="status">
              <span>
                <a href={location.url}>{titles.get(page)}</a>:{' '}
                {workOn(page)
                  .map(({ text }) => text)
                  .join(' ')}
              </span>
              {verb && <button onClick={() => discard(page)}>{verb}</button>}
            </div>
          )
        )
      })}
      {[...pages].map(([page, { location, content }]) => (
        <LocationProvider.ctx.Provider key={page} value={location}>
          <OnePage name={page} isShown={page === name} {...{ work, setWork, titles }}>
            {content}
          </OnePage>
        </LocationProvider.ctx.Provider>
      ))}
    </>
  )
}
