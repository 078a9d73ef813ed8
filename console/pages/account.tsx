import type { JSX } from 'preact'
import { useContext } from 'preact/hooks'
import { at, put, remove } from '../api.js'
import { ActionButton, DialogButton } from '../components/dialog.js'
import { CurrentPassword, EmailField, NewPassword } from '../components/fields.js'
import type { Values } from '../components/form.js'
import { Card, Facts, Page } from '../components/layout.js'
import { Notice } from '../components/states.js'
import { List } from '../components/table.js'
import { dateTime } from '../format.js'
import { mapped, useLoad } from '../loading.js'
import { Session } from '../session.js'
import { SecondFactor } from './second-factor.js'

async function changePassword({ text }: Values): Promise<JSX.Element> {
  await put('/me/password', { current_password: text('current_password'), password: text('password') })
  return <Notice tone="good">Your password is changed, and your other devices are signed out.</Notice>
}

const changeEmail = ({ text, optional }: Values) =>
  put('/me/email', { current_password: text('current_password'), email: optional('email') })

function Sessions() {
  const sessions = useLoad('/me/sessions')
  const end = ({ id, current }: { id: string; current: boolean }) =>
    current ? (
      'This one'
    ) : (
      <ActionButton onClick={() => remove(at('/me/sessions/{id}', { id }))}>End</ActionButton>
    )
  return (
    <Card title="Where you are signed in">
      <List
        of={mapped(sessions, ({ data }) => data)}
        empty={['Nowhere']}
        columns={[
          ['Since', ({ created_at }) => dateTime(created_at), 'nowrap'],
          ['Address', ({ ip }) => ip, 'nowrap'],
          ['Browser', ({ user_agent }) => <small class="muted">{user_agent}</small>],
          ['Actions', end, 'actions'],
        ]}
      />
    </Card>
  )
}

export function Account(): JSX.Element {
  const me = useContext(Session)
  const isLocal = me.second_factor !== undefined
  const email = useLoad(isLocal && '/me/email').data?.email
  const change = (
    <>
      <DialogButton text="Change e-mail" title="Change your e-mail" submit="Save" onSubmit={changeEmail}>
        <EmailField value={email} />
        <CurrentPassword />
      </DialogButton>
      <DialogButton text="Change password" title="Change your password" onSubmit={changePassword}>
        <CurrentPassword />
        <NewPassword label="New password" />
      </DialogButton>
    </>
  )
  return (
    <Page title="Your account" actions={isLocal && change}>
      <Card>
        <Facts
          items={[
            ['Username', me.name],
            ['E-mail', email],
            ['Role', me.role],
            ['Permissions', me.permissions.join(', ') || 'None'],
          ]}
        />
      </Card>
      {isLocal && <SecondFactor />}
      <Sessions />
    </Page>
  )
}
