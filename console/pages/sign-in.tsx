import type { ComponentChildren, JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { post, query } from '../api.js'
import { CodeField, NewPassword, UsernameField } from '../components/fields.js'
import { Field, Form, type Values } from '../components/form.js'
import { Notice } from '../components/states.js'
import { useLoad } from '../loading.js'
import { asApiError } from '../request.js'
import type { Me } from '../types.js'
import logo from '../logo.svg'

type Props = { onSignedIn: (me: Me) => void }

const credentials = (values: Values) => ({
  username: values.text('username'),
  password: values.text('password'),
})

function Doorway({ title, about, children }: { title: string; about: string; children: ComponentChildren }) {
  return (
    <main class="doorway">
      <div class="card">
        <img src={logo} alt="" width="36" height="36" />
        <h1>{title}</h1>
        {children}
      </div>
      <p class="muted">{about}</p>
    </main>
  )
}

const FAULTS: Record<string, string> = {
  unreachable:
    "The company's sign-in cannot be reached, or is not set up right. A local account still works.",
  expired: 'That sign-in took too long, or began in another browser. Try again.',
  refused: "The company's sign-in turned you away, or your account here is disabled.",
  no_group: 'You are in none of the groups that may use Leadgate. Ask an admin.',
  groups_left_out:
    "The company's sign-in left out your groups, as it does when you are in very many. Ask an admin to have it send only the groups that Leadgate uses.",
}

/** To keep a page that is waiting, it opens in another tab. The page goes on once that has signed in. */
function ThroughCompany({ hasEnded, onSignedIn }: Props & { hasEnded?: boolean }) {
  const { data } = useLoad('/session', { every: hasEnded ? 2000 : undefined })
  useEffect(() => void (hasEnded && data?.user && onSignedIn(data.user)), [data])
  if (!data?.sign_in_url) return null
  const next =
    hasEnded || location.search.includes('sign_in=') ? undefined : location.pathname + location.search
  return (
    <a class="button" href={data.sign_in_url + query({ next })} target={hasEnded ? '_blank' : undefined}>
      Sign in with your company account
    </a>
  )
}

export function SignIn({ onSignedIn, hasEnded }: Props & { hasEnded?: boolean }): JSX.Element {
  const [needsCode, setNeedsCode] = useState(false)
  const sendsMail = useLoad('/session').data?.sends_mail
  const fault = FAULTS[useLocation().query.sign_in ?? '']
  async function submit(values: Values): Promise<void> {
    try {
      onSignedIn(
        await post(
          '/session',
          { ...credentials(values), code: values.optional('code') ?? undefined },
          { isQuiet: true },
        ),
      )
    } catch (error) {
      if (asApiError(error).code !== 'second_factor_required') throw error
      setNeedsCode(true)
    }
  }
  useEffect(() => document.querySelector<HTMLElement>('.doorway [name=code]')?.focus(), [needsCode])
  const about = hasEnded
    ? 'Your sign-in has ended. Sign in again, and you go on where you were, with what you had typed.'
    : 'No account yet? Open the link that Leadgate gave when it started, or ask an admin.'
  return (
    <Doorway title="Sign in to Leadgate" about={about}>
      {fault && <Notice tone="bad">{fault}</Notice>}
      <ThroughCompany hasEnded={hasEnded} onSignedIn={onSignedIn} />
      <Form isSearch submit="Sign in" onSubmit={submit}>
        <UsernameField />
        <Field name="password" label="Password" type="password" autocomplete="current-password" required />
        {needsCode && <CodeField />}
      </Form>
      {sendsMail && !hasEnded && <a href="/console/forgotten">I have forgotten my password</a>}
    </Doorway>
  )
}

/** It covers the page, and any dialog that is open on it. */
export function SignInAgain({ onSignedIn }: Props): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null)
  const show = () => dialog.current?.showModal()
  useLayoutEffect(show, [])
  return (
    <dialog ref={dialog} class="cover" aria-label="Sign in again" onClose={show}>
      <SignIn hasEnded onSignedIn={onSignedIn} />
    </dialog>
  )
}

export function Setup({ onSignedIn }: Props): JSX.Element {
  const { route } = useLocation()
  async function create(values: Values): Promise<void> {
    // The token is in the fragment, which no server or proxy logs.
    await post('/setup', { token: location.hash.slice(1), ...credentials(values) })
    route('/console', true)
    onSignedIn(await post('/session', credentials(values)))
  }
  return (
    <Doorway
      title="Create the first admin"
      about="This link works once. You can add your colleagues afterwards."
    >
      <Form submit="Create admin" onSubmit={create}>
        <UsernameField />
        <NewPassword />
      </Form>
    </Doorway>
  )
}

export function Forgotten(): JSX.Element {
  const [isAsked, setAsked] = useState(false)
  const ask = ({ text }: Values) =>
    post('/password-reset', { username: text('username') }).then(() => setAsked(true))
  return (
    <Doorway title="Reset your password" about="If your account has no e-mail, ask an admin for a new link.">
      {isAsked ? (
        <Notice tone="info">
          If that account has an e-mail, a link is on its way there. It works for an hour.
        </Notice>
      ) : (
        <Form submit="Send me a link" onSubmit={ask}>
          <Field name="username" label="Username or e-mail" autocapitalize="none" autofocus required />
        </Form>
      )}
      <a href="/console">Back to signing in</a>
    </Doorway>
  )
}

/** For the link of an invitation, and for that of a reset. */
export function Invitation({ onSignedIn }: Props): JSX.Element {
  const { route } = useLocation()
  async function accept({ text }: Values): Promise<void> {
    const password = text('password')
    const { username } = await post('/invitation', { token: location.hash.slice(1), password })
    // Someone with a second factor goes on to the sign-in page instead.
    await post('/session', { username, password }).then(onSignedIn, () => undefined)
    route('/console/account', true)
  }
  return (
    <Doorway title="Choose your password" about="This link works once. The next page shows your username.">
      <Form submit="Continue" onSubmit={accept}>
        <NewPassword />
      </Form>
    </Doorway>
  )
}
