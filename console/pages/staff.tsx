import type { JSX } from 'preact'
import { api } from '../api.js'
import { DialogButton } from '../components/dialog.js'
import { NewPassword, RoleField } from '../components/fields.js'
import { Check, Field, type Values } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Badge } from '../components/states.js'
import { List } from '../components/table.js'
import { dateTime } from '../format.js'
import { useList } from '../loading.js'
import { save } from '../saving.js'
import { useClientNames, useRoleNames } from '../session.js'
import type { User } from '../types.js'
import { DeleteUser } from './user-actions.js'

const create = async ({ text }: Values) =>
  void (await api('POST', 'users', {
    username: text('username'),
    password: text('password'),
    role: text('role'),
  }))

function Actions({ user, roles, reload }: { user: User; roles: string[]; reload: () => void }) {
  const path = `users/${user.id}`
  const change = ({ text, flag }: Values) =>
    save(path, user, {
      role: text('role') || undefined,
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
          onSubmit={() => api('DELETE', `${path}/second-factor`)}
          onDone={reload}
        >
          <p>
            They are signed out, and their password alone then signs them in. Make sure that it is they who
            ask.
          </p>
        </DialogButton>
      )}
      <DeleteUser user={user} onDone={reload} />
      <DialogButton
        text="Edit"
        title={`Edit ${user.username}`}
        submit="Save"
        onSubmit={change}
        onDone={reload}
      >
        {user.directory ? (
          <p>The company's directory gives their role, and checks their password.</p>
        ) : (
          <>
            <RoleField roles={roles} value={user.role} />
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
        <Check name="disabled" label="Disabled" checked={user.disabled} />
      </DialogButton>
    </>
  )
}

export function Staff(): JSX.Element {
  const users = useList<User>('users')
  const { nameOf } = useClientNames()
  // Staff have no leads of their own, so a role that reaches only those would show them nothing.
  const roles = useRoleNames('all')
  const action = (
    <DialogButton
      primary
      text="New user"
      title="New user"
      submit="Create"
      onSubmit={create}
      onDone={users.reload}
    >
      <Field
        name="username"
        label="Username"
        autocapitalize="none"
        hint="One word, or an e-mail address."
        required
      />
      <NewPassword />
      <RoleField roles={roles} value="agent" />
    </DialogButton>
  )
  return (
    <Page title="Staff" about="The people who can sign in here." actions={action}>
      <Card>
        <List
          of={users}
          empty={['No users']}
          columns={[
            ['Username', ({ username }) => <strong>{username}</strong>],
            ['Role', ({ role, client_id }) => (client_id ? `${role}, of ${nameOf(client_id)}` : role)],
            [
              'Signs in by',
              ({ directory, second_factor }) =>
                directory ? 'The directory' : second_factor ? 'Password and code' : 'Password',
            ],
            ['State', ({ disabled }) => <Badge of={disabled ? 'disabled' : 'active'} />],
            ['Created', ({ created_at }) => <span class="muted">{dateTime(created_at)}</span>, 'nowrap'],
            ['Actions', (user) => <Actions user={user} roles={roles} reload={users.reload} />, 'actions'],
          ]}
        />
      </Card>
    </Page>
  )
}
