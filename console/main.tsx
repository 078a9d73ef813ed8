import { render } from 'preact'
import { LocationProvider, useLocation } from 'preact-iso'
import { useEffect, useState } from 'preact/hooks'
import { SIGNED_IN, SIGNED_OUT } from './api.js'
import { centre } from './centre.js'
import { Loaded } from './components/states.js'
import { useLoad } from './loading.js'
import { MustEnrol } from './pages/second-factor.js'
import { Invitation, Setup, SignIn, SignInAgain } from './pages/sign-in.js'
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
  const index = useLoad<typeof centre>('/api/v1')
  if (index.data) Object.assign(centre, { timezone: index.data.timezone, currency: index.data.currency })
  return <Loaded of={index}>{() => <Shell />}</Loaded>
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

  if (path === '/console/invitation') return <Invitation onSignedIn={setMe} />
  if (!me) return path === '/console/setup' ? <Setup onSignedIn={setMe} /> : <SignIn onSignedIn={setMe} />
  return (
    <Session.Provider value={me}>
      {me.second_factor === 'required' ? <MustEnrol /> : <AtCentre />}
      {hasEnded && <SignInAgain onSignedIn={resume} />}
    </Session.Provider>
  )
}

function App() {
  return (
    <LocationProvider scope="/console">
      <Loaded of={useLoad<{ user: Me | null }>('session')}>{({ user }) => <Console found={user} />}</Loaded>
    </LocationProvider>
  )
}

render(<App />, document.getElementById('app') as HTMLElement)
