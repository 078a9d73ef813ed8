import type { JSX } from 'preact'
import { api } from '../api.js'
import { DialogButton } from '../components/dialog.js'
import { Checks, Field, type Values } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Loaded } from '../components/states.js'
import { List } from '../components/table.js'
import { useList } from '../loading.js'
import { save } from '../saving.js'
import type { Role } from '../types.js'

interface Permission {
  name: string
  description: string
}

const toSettings = ({ text, all }: Values) => ({
  reach: text('reach'),
  inherits: all('inherits'),
  allow: all('allow'),
  deny: all('deny'),
})

function RoleFields({ role, roles, permissions }: { role?: Role; roles: Role[]; permissions: Permission[] }) {
  const names = permissions.map(({ name }) => name)
  return (
    <>
      <Field
        name="reach"
        label="Reach"
        choices={[
          ['all', "Everyone's leads"],
          ['own', "Its own client's leads"],
        ]}
        value={role?.reach}
      />
      <Checks
        raw
        name="inherits"
        label="Inherits from"
        choices={roles.map(({ name }) => name).filter((name) => name !== role?.name)}
        checked={role?.inherits}
      />
      <Checks raw name="allow" label="Allows" choices={names} checked={role?.allow} />
      <Checks raw name="deny" label="Denies, whatever else allows it" choices={names} checked={role?.deny} />
    </>
  )
}

function Grid({ roles, permissions }: { roles: Role[]; permissions: Permission[] }) {
  const row = (heading: JSX.Element | string, cell: (role: Role) => JSX.Element | string) => (
    <tr>
      <th scope="row">{heading}</th>
      {roles.map((role) => (
        <td key={role.name}>{cell(role)}</td>
      ))}
    </tr>
  )
  const mark = (role: Role, name: string) =>
    role.permissions.includes(name) ? (
      <span class="held" role="img" aria-label="Yes">
        ✓
      </span>
    ) : (
      <span class="muted">{role.deny.includes(name) ? 'denied' : '–'}</span>
    )
  return (
    <div class="scroller" role="region" aria-label="Permissions of each role" tabIndex={0}>
      <table class="matrix">
        <thead>
          <tr>
            <th scope="col">Permission</th>
            {roles.map(({ name }) => (
              <th key={name} scope="col">
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {row('Reach', ({ reach }) => reach)}
          {permissions.map(({ name, description }) =>
            row(
              <>
                <code>{name}</code> <small class="muted">{description}</small>
              </>,
              (role) => mark(role, name),
            ),
          )}
        </tbody>
      </table>
    </div>
  )
}

export function Roles(): JSX.Element {
  const listing = useList<Role>('roles?limit=1000')
  const permissionList = useList<Permission>('permissions?limit=1000')
  const roles = listing.data ?? []
  const permissions = permissionList.data ?? []
  const create = async (values: Values) =>
    void (await api('POST', 'roles', { name: values.text('name'), ...toSettings(values) }))

  const actionsFor = (role: Role) => (
    <>
      <DialogButton
        danger
        text="Delete"
        title={`Delete ${role.name}?`}
        onSubmit={() => api('DELETE', `roles/${role.name}`)}
        onDone={listing.reload}
      >
        <p>Only a role that nobody has can be deleted.</p>
      </DialogButton>
      <DialogButton
        text="Edit"
        title={`Edit ${role.name}`}
        submit="Save"
        onSubmit={(values) => save(`roles/${role.name}`, role, toSettings(values))}
        onDone={listing.reload}
      >
        <RoleFields role={role} roles={roles} permissions={permissions} />
      </DialogButton>
    </>
  )
  const newRole = (
    <DialogButton
      primary
      text="New role"
      title="New role"
      submit="Create"
      onSubmit={create}
      onDone={listing.reload}
    >
      <Field name="name" label="Name" hint="One word, such as analyst." required />
      <RoleFields roles={roles} permissions={permissions} />
    </DialogButton>
  )

  return (
    <Page title="Roles" about="What each partner and each member of staff may do." actions={newRole}>
      <Card title="Custom roles">
        <List
          of={{ ...listing, data: listing.data?.filter(({ built_in }) => !built_in) }}
          empty={['No custom roles', 'Make one when none of the built-in roles fits.']}
          columns={[
            ['Name', ({ name }) => <strong>{name}</strong>],
            ['Inherits from', ({ inherits }) => inherits.join(', ')],
            ['Actions', actionsFor, 'actions'],
          ]}
        />
      </Card>
      <Card>
        <Loaded of={permissionList}>{() => <Grid roles={roles} permissions={permissions} />}</Loaded>
      </Card>
    </Page>
  )
}
