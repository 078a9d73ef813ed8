import { QueryClientProvider } from '@tanstack/preact-query'
import { options, render } from 'preact'
import { LocationProvider, useLocation } from 'preact-iso'
import { useContext, useEffect, useState } from 'preact/hooks'
import { cache } from './cache.js'
import { centre } from './centre.js'
import { Loaded } from './components/states.js'
import { useLoad } from './loading.js'
import { MustEnrol } from './pages/second-factor.js'
import { Forgotten, Invitation, Setup, SignIn, SignInAgain } from './pages/sign-in.js'
import { SIGNED_IN, SIGNED_OUT } from './request.js'
import { Session } from './session.js'
import { Shell } from './shell.js'
import './styles/base.css'
import './styles/components.css'
import './styles/forms.css'
import './styles/calling.css'
import './styles/conditions.css'
import './styles/layout.css'
import './styles/tables.css'
import './styles/person.css'
import './styles/print.css'
import type { Me } from './types.js'

function AtCentre() {
  const index = useLoad('')
  if (index.data) Object.assign(centre, { timezone: index.data.timezone, currency: index.data.currency })
  // Somebody may change the user's role while the console is open.
  const signedIn = useContext(Session)
  const now = useLoad('/me').data
  return (
    <Session.Provider value={now?.id === signedIn.id ? now : signedIn}>
      <Loaded of={index}>{() => <Shell />}</Loaded>
    </Session.Provider>
  )
}

/** When a session ends, the page stays as it is behind the sign-in, with all that was typed into it. */
function Console({ found }: { found: Me | null }) {
  const { path } = useLocation()
  const [me, setMe] = useState(found)
  const [hasEnded, setEnded] = useState(false)
  useEffect(() => addEventListener(SIGNED_OUT, () => setEnded(true)), [])

  function resume(user: Me): void {
    // Somebody else must not finish what the last user began.
    if (user.id !== me?.id) return location.reload()
    setEnded(false)
    dispatchEvent(new Event(SIGNED_IN))
  }

  if (['/console/invitation', '/console/reset'].includes(path)) return <Invitation onSignedIn={setMe} />
  if (path === '/console/forgotten') return <Forgotten />
  if (!me) return path === '/console/setup' ? <Setup onSignedIn={setMe} /> : <SignIn onSignedIn={setMe} />
  return (
    <Session.Provider value={me}>
      {me.second_factor === 'required' ? <MustEnrol /> : <AtCentre />}
      {hasEnded && <SignInAgain onSignedIn={resume} />}
    </Session.Provider>
  )
}

function App() {
  const [found, setFound] = useState<{ user: Me | null }>()
  const session = useLoad(!found && '/session')
  useEffect(() => session.data && setFound(session.data), [session.data])
  return (
    <LocationProvider scope="/console">
      {found ? <Console found={found.user} /> : <Loaded of={session}>{() => null}</Loaded>}
    </LocationProvider>
  )
}

// By default, effects wait for the next frame. A key, a click or a timer that came first would meet a page that is drawn
// but not yet set up: the cache, for one, would drop the rows on show, because nothing has subscribed to them.
options.requestAnimationFrame = queueMicrotask

render(
  <QueryClientProvider client={cache}>
    <App />
  </QueryClientProvider>,
  document.getElementById('app') as HTMLElement,
)
