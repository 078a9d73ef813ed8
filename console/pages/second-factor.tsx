import type { JSX } from 'preact'
import { useContext, useState } from 'preact/hooks'
import { encode } from 'uqr'
import { post, put } from '../api.js'
import { Copyable } from '../components/copy.js'
import { ActionButton, DialogButton } from '../components/dialog.js'
import { CodeField, CurrentPassword } from '../components/fields.js'
import { Form, type Values } from '../components/form.js'
import { Card } from '../components/layout.js'
import { Notice } from '../components/states.js'
import { Session, signOut } from '../session.js'
import { useUnfinished } from '../unfinished.js'

/** Black on white in either theme, since some apps cannot read it inverted. */
function QrCode({ text }: { text: string }) {
  const { data, size } = encode(text, { border: 4, ecc: 'M' })
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')))
  return (
    <svg
      role="img"
      aria-label="QR code"
      viewBox={`0 0 ${size} ${size}`}
      width="228"
      height="228"
      shape-rendering="crispEdges"
    >
      <rect width={size} height={size} fill="#fff" />
      <path d={squares.join('')} />
    </svg>
  )
}

function Enrol() {
  const [begun, setBegun] = useState<{ secret: string; uri: string }>()
  const [codes, setCodes] = useState<string[]>()
  const begin = async ({ text }: Values) =>
    setBegun(await post('/me/second-factor', { current_password: text('current_password') }))
  const confirm = async ({ text }: Values) =>
    setCodes((await put('/me/second-factor', { code: text('code') }, { isQuiet: true })).recovery_codes)
  useUnfinished(codes && 'Your recovery codes are on show.')
  if (codes) {
    return (
      <>
        <Notice tone="warn">
          Keep these somewhere other than your phone. Each signs you in once, and they cannot be shown again.
        </Notice>
        <Copyable label="Recovery codes" text={codes.join('\n')} />
        <button class="primary" onClick={() => location.reload()}>
          I have kept them
        </button>
      </>
    )
  }
  return begun ? (
    <Form key="confirm" submit="Confirm" onSubmit={confirm}>
      <p>Scan this with an authenticator app, or type the key into it.</p>
      <QrCode text={begun.uri} />
      <Copyable label="The key" text={begun.secret} />
      <CodeField hint="The six digits that the app now shows." />
    </Form>
  ) : (
    <Form submit="Set it up" onSubmit={begin}>
      <CurrentPassword />
    </Form>
  )
}

export function SecondFactor(): JSX.Element {
  // It stays as it was found, because the recovery codes are shown just after it has come on.
  const [isOn] = useState(useContext(Session).second_factor === 'on')
  const end = ({ text }: Values) =>
    post(
      '/me/second-factor/removal',
      { current_password: text('current_password'), code: text('code') },
      { isQuiet: true },
    ).then(() => location.reload())
  const action = (
    <DialogButton danger text="Remove" title="Remove your second factor?" onSubmit={end}>
      <p>For a new phone or new recovery codes, remove it and set it up again.</p>
      <CurrentPassword />
      <CodeField />
    </DialogButton>
  )
  return (
    <Card
      title="Second factor"
      about={
        isOn
          ? 'Signing in needs a code from your authenticator app.'
          : 'With one, your password alone is not enough to sign in.'
      }
      actions={isOn && action}
    >
      {!isOn && (
        <div class="stack narrow">
          <Enrol />
        </div>
      )}
    </Card>
  )
}

/** In place of the whole console. */
export function MustEnrol(): JSX.Element {
  return (
    <main class="doorway">
      <div class="card">
        <h1>Your role needs a second factor</h1>
        <Enrol />
      </div>
      <ActionButton onClick={signOut}>Sign out</ActionButton>
    </main>
  )
}
