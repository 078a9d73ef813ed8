import type { JSX } from 'preact'
import { at, remove } from '../api.js'
import { DialogButton, EditButton } from '../components/dialog.js'
import { EmailField, RoleField } from '../components/fields.js'
import { Check, Field, type Values } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { createdColumn, List } from '../components/table.js'
import { useList } from '../loading.js'
import { save } from '../saving.js'
import { useClientNames } from '../session.js'
import type { User } from '../types.js'
import { DeleteUser, InviteButton, NewLink, UserName, UserState } from './user-actions.js'

function Actions({ user }: { user: User }) {
  const { id } = user
  const change = ({ text, optional, flag }: Values) =>
    save(at('/users/{id}', { id }), user, {
      role: text('role') || undefined,
      email: optional('email'),
      disabled: flag('disabled'),
      password: text('password') || undefined,
    })
  return (
    <>
      {user.second_factor && (
        <DialogButton
          text="Reset second factor"
          title={`Reset the second factor of ${user.username}?`}
          submit="Reset"
          onSubmit={() => remove(at('/users/{id}/second-factor', { id }))}
        >
          <p>
            They are signed out, and their password alone then signs them in. Make sure that it is they who
            ask.
          </p>
        </DialogButton>
      )}
      <DeleteUser user={user} />
      {!user.directory && !user.disabled && <NewLink user={user} />}
      <EditButton name={user.username} onSubmit={change}>
        {user.directory ? (
          <p>The company's directory gives their role, and checks their password.</p>
        ) : (
          <>
            <RoleField isForStaff={!user.client_id} value={user.role} />
            <Field
              name="password"
              label="New password"
              type="password"
              autocomplete="new-password"
              minLength={12}
              hint="Empty keeps the present one."
            />
          </>
        )}
        <EmailField value={user.email} />
        <Check name="disabled" label="Disabled" checked={user.disabled} />
      </EditButton>
    </>
  )
}

export function Staff(): JSX.Element {
  const users = useList('/users')
  const { nameOf } = useClientNames()
  return (
    <Page title="Staff" about="The people who can sign in here." actions={<InviteButton />}>
      <Card>
        <List
          of={users}
          empty={['No users']}
          columns={[
            ['Username', (user) => <UserName user={user} />],
            ['Role', ({ role, client_id }) => (client_id ? `${role}, of ${nameOf(client_id)}` : role)],
            [
              'Signs in by',
              ({ directory, second_factor, has_password }) =>
                directory
                  ? 'The directory'
                  : !has_password
                    ? '–'
                    : second_factor
                      ? 'Password and code'
                      : 'Password',
            ],
            ['State', (user) => <UserState user={user} />],
            createdColumn('Created'),
            ['Actions', (user) => <Actions user={user} />, 'actions'],
          ]}
        />
      </Card>
    </Page>
  )
}
