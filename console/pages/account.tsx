import type { JSX } from 'preact'
import { useContext } from 'preact/hooks'
import { api } from '../api.js'
import { DialogButton } from '../components/dialog.js'
import { NewPassword } from '../components/fields.js'
import { Field, type Values } from '../components/form.js'
import { Card, Facts, Page } from '../components/layout.js'
import { Notice } from '../components/states.js'
import { Session } from '../session.js'

async function changePassword({ text }: Values): Promise<JSX.Element> {
  await api('PUT', 'me/password', { current_password: text('current_password'), password: text('password') })
  return <Notice tone="good">Your password is changed, and your other devices are signed out.</Notice>
}

export function Account(): JSX.Element {
  const me = useContext(Session)
  const change = (
    <DialogButton text="Change password" title="Change your password" onSubmit={changePassword}>
      <Field
        name="current_password"
        label="Current password"
        type="password"
        autocomplete="current-password"
        required
      />
      <NewPassword label="New password" />
    </DialogButton>
  )
  return (
    <Page title="Your account" actions={change}>
      <Card>
        <Facts
          items={[
            ['Username', me.name],
            ['Role', me.role],
            ['Permissions', me.permissions.join(', ') || 'None'],
          ]}
        />
      </Card>
    </Page>
  )
}
