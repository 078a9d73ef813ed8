import type { JSX } from 'preact'
import { lineage } from '#domain/access/permissions.js'
import { at, post, remove } from '../api.js'
import { CreateButton, DeleteButton, EditButton } from '../components/dialog.js'
import { Checks, Field, type Values } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Loaded } from '../components/states.js'
import { List } from '../components/table.js'
import { mapped, useAll } from '../loading.js'
import { ApiError } from '../request.js'
import { save } from '../saving.js'
import type { Permission, Role } from '../types.js'

const byName = (roles: Role[]) => new Map(roles.map((role) => [role.name, role]))

/** The role among those named, or those that they inherit from, that denies the permission. */
const denierOf = (permission: string, names: string[], roles: Role[]) =>
  [...lineage(names, byName(roles))].find((name) => byName(roles).get(name)?.deny.includes(permission))

/** A deny wins, so an allow that one cancels is a mistake. */
function toSettings({ choice, all }: Values, roles: Role[]) {
  const settings = {
    reach: choice<Role['reach']>('reach'),
    inherits: all('inherits'),
    allow: all('allow'),
    deny: all('deny'),
  }
  for (const permission of settings.allow) {
    const denier = denierOf(permission, settings.inherits, roles)
    if (settings.deny.includes(permission))
      throw new ApiError(`${permission} is both allowed and denied. Untick one.`)
    if (denier)
      throw new ApiError(
        `Allowing ${permission} would do nothing, because this role inherits a deny of it from ${denier}. Inherit from another role, and allow what is then missing.`,
      )
  }
  return settings
}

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
  const denial = (role: Role, name: string) => {
    const denier = denierOf(name, [role.name], roles)
    return !denier ? '–' : denier === role.name ? 'denied' : `denied by ${denier}`
  }
  const mark = (role: Role, name: string) =>
    role.permissions.includes(name) ? (
      <span class="held" role="img" aria-label="Yes">
        ✓
      </span>
    ) : (
      <span class="muted">{denial(role, name)}</span>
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
  const listing = useAll('/roles')
  const permissionList = useAll('/permissions')
  const roles = listing.data ?? []
  const permissions = permissionList.data ?? []
  // A form without all the permissions would drop those that it does not show.
  const isLoaded = listing.data && permissionList.data
  const create = async (values: Values) =>
    post('/roles', { name: values.text('name'), ...toSettings(values, roles) })

  const actionsFor = (role: Role) => (
    <>
      <DeleteButton name={role.name} onSubmit={() => remove(at('/roles/{name}', { name: role.name }))}>
        <p>Only a role that nobody has can be deleted.</p>
      </DeleteButton>
      <EditButton
        name={role.name}
        onSubmit={async (values) =>
          save(at('/roles/{name}', { name: role.name }), role, toSettings(values, roles))
        }
      >
        <RoleFields role={role} roles={roles} permissions={permissions} />
      </EditButton>
    </>
  )
  const newRole = (
    <CreateButton primary name="role" onSubmit={create}>
      <Field name="name" label="Name" hint="One word, such as analyst." required />
      <RoleFields roles={roles} permissions={permissions} />
    </CreateButton>
  )

  return (
    <Page
      title="Roles"
      about="What each partner and each member of staff may do."
      actions={isLoaded && newRole}
    >
      <Card title="Custom roles">
        <List
          of={mapped(listing, (all) => all.filter(({ built_in }) => !built_in))}
          empty={['No custom roles', 'Make one when none of the built-in roles fits.']}
          columns={[
            ['Name', ({ name }) => <strong>{name}</strong>],
            ['Inherits from', ({ inherits }) => inherits.join(', ')],
            ['Actions', (role) => isLoaded && actionsFor(role), 'actions'],
          ]}
        />
      </Card>
      <Card>
        <Loaded of={permissionList}>{() => <Grid roles={roles} permissions={permissions} />}</Loaded>
      </Card>
    </Page>
  )
}
