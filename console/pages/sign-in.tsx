import type { ComponentChildren, JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { api } from '../api.js'
import { NewPassword, UsernameField } from '../components/fields.js'
import { Field, Form, type Values } from '../components/form.js'
import logo from '../logo.svg'
import type { Me, User } from '../types.js'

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

export function SignIn({ onSignedIn, hasEnded }: Props & { hasEnded?: boolean }): JSX.Element {
  return (
    <Doorway
      title="Sign in to Leadgate"
      about={
        hasEnded
          ? 'Your sign-in has ended. Sign in again, and you go on where you were, with what you had typed.'
          : 'No account yet? Open the link that Leadgate gave when it started, or ask an admin.'
      }
    >
      <Form
        submit="Sign in"
        onSubmit={async (values) => onSignedIn(await api<Me>('POST', 'session', credentials(values)))}
      >
        <UsernameField />
        <Field name="password" label="Password" type="password" autocomplete="current-password" required />
      </Form>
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
    await api('POST', 'setup', { token: location.hash.slice(1), ...credentials(values) })
    route('/console', true)
    onSignedIn(await api<Me>('POST', 'session', credentials(values)))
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

export function Invitation({ onSignedIn }: Props): JSX.Element {
  const { route } = useLocation()
  async function accept({ text }: Values): Promise<void> {
    const password = text('password')
    const { username } = await api<User>('POST', 'invitation', { token: location.hash.slice(1), password })
    onSignedIn(await api<Me>('POST', 'session', { username, password }))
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
