import Type, { type Static } from 'typebox'
import { mapPage, paginateList, type Page, type PageQuery } from '#domain/base/paging.js'
import { fieldProblem, found, note, Problem, quote, type FieldNote } from '#domain/base/problem.js'
import { Closed, Matching, Nullable, OneOf } from '#domain/base/schema.js'
import type { Access, AccessChange } from './access.js'
import { demandToHold, holdsAllOf, type Actor } from './actor.js'
import { lineage, NO_GRANT, type Grant, type RoleDefinition } from './permissions.js'
import { loadRoles, type Role } from './snapshot.js'

const names = (description: string, example: string) =>
  Type.Array(Type.String({ maxLength: 100, examples: [example] }), {
    description,
    maxItems: 200,
    uniqueItems: true,
  })

const parts = {
  description: Nullable(Type.String({ maxLength: 500 })),
  allow: names('Permissions that the role adds.', 'leads:read'),
  deny: names('Permissions that neither this role nor any that inherits from it can hold.', 'leads:export'),
  inherits: names('Roles whose allow and deny lists apply too.', 'dashboard'),
  reach: OneOf(['own', 'all'], {
    description: "Its own client's leads, or everyone's. It is not inherited.",
  }),
}
const name = Matching(
  '^[A-Za-z][\\w.-]{0,62}$',
  'must be one word that starts with a letter, such as sales-team',
  { examples: ['analyst'] },
)

export const RoleChanges = Type.Partial(Type.Object(parts), { additionalProperties: false })
export const NewRole = Closed({ name, ...RoleChanges.properties })
export const RoleInfo = Type.Object(
  { name, ...parts, built_in: Type.Boolean(), permissions: names('What the role amounts to.', 'leads:read') },
  { title: 'Role' },
)
type RoleInfo = Static<typeof RoleInfo>

const toInfo = ({ grant, ...role }: Role): RoleInfo => ({ ...role, permissions: [...grant.permissions] })

/** With `giver`, only the roles that it may give to others. */
export async function listRoles(access: Access, query: PageQuery, giver?: Actor): Promise<Page<RoleInfo>> {
  const roles = [...(await access.refresh()).roles.values()].filter(
    ({ grant }) => !giver || holdsAllOf(giver, grant),
  )
  return mapPage(
    paginateList(roles, query, (role) => role.name),
    toInfo,
  )
}

export async function getRole(access: Access, name: string): Promise<RoleInfo> {
  return toInfo(found((await access.refresh()).roles.get(name), 'role'))
}

function errorsIn(role: RoleDefinition, { before }: AccessChange, access: Access): FieldNote[] {
  const unknown = (field: 'allow' | 'deny' | 'inherits', known: ReadonlyMap<string, unknown>, kind: string) =>
    role[field]
      .filter((name) => !known.has(name))
      .map((name) => note(field, 'invalid', `${quote(name)} is not a ${kind}`))
  if (lineage(role.inherits, before.roles).has(role.name)) {
    return [note('inherits', 'cycle', `would make ${role.name} inherit from itself`)]
  }
  return [
    ...unknown('allow', access.permissions, 'permission'),
    ...unknown('deny', access.permissions, 'permission'),
    ...unknown('inherits', before.roles, 'role'),
  ]
}

const describe = ({ reach, permissions }: Grant) => [reach, ...permissions].join()

async function saveRole(
  change: AccessChange,
  access: Access,
  actor: Actor,
  role: RoleDefinition,
): Promise<RoleInfo> {
  const errors = errorsIn(role, change, access)
  if (errors.length > 0) throw fieldProblem(errors)
  await change.trx
    .insertInto('roles')
    .values(role)
    .onConflict((conflict) => conflict.column('name').doUpdateSet(role))
    .execute()

  // A role that inherits from this one changes with it, and may hold far more.
  const after = await loadRoles(change.trx, [...access.permissions.keys()])
  for (const { name, grant } of after.values()) {
    const earlier = change.before.roles.get(name)?.grant ?? NO_GRANT
    if (name !== role.name && describe(earlier) === describe(grant)) continue
    for (const held of [earlier, grant]) demandToHold(actor, held, `The role ${name}`)
  }
  return toInfo(found(after.get(role.name), 'role'))
}

function customRole({ before }: AccessChange, name: string): Role {
  const role = found(before.roles.get(name), 'role')
  if (role.built_in) throw new Problem('conflict', `${name} is built in. Make a role that inherits from it.`)
  return role
}

export function createRole(access: Access, actor: Actor, role: Static<typeof NewRole>): Promise<RoleInfo> {
  return access.change(actor, async (change) => {
    if (change.before.roles.has(role.name))
      throw new Problem('conflict', `There is a role ${role.name} already.`)
    await change.record('role.created', role.name, role)
    return saveRole(change, access, actor, {
      description: null,
      allow: [],
      deny: [],
      inherits: [],
      reach: 'own',
      ...role,
    })
  })
}

export function updateRole(
  access: Access,
  actor: Actor,
  name: string,
  changes: Static<typeof RoleChanges>,
): Promise<RoleInfo> {
  return access.change(actor, async (change) => {
    const role = customRole(change, name)
    change.checkTag(toInfo(role))
    const { built_in, grant, ...definition } = role
    await change.record('role.updated', name, changes)
    return saveRole(change, access, actor, { ...definition, ...changes })
  })
}

export function deleteRole(access: Access, actor: Actor, name: string): Promise<void> {
  return access.change(actor, async (change) => {
    const { trx, before } = change
    demandToHold(actor, customRole(change, name).grant, `The role ${name}`)
    const inUse =
      [...before.clients.values()].some(({ role }) => role === name) ||
      [...before.roles.values()].some(({ inherits }) => inherits.includes(name)) ||
      (await trx.selectFrom('users').select('id').where('role', '=', name).executeTakeFirst())
    if (inUse) throw new Problem('conflict', `A client, a user or another role still uses ${name}.`)
    await trx.deleteFrom('roles').where('name', '=', name).execute()
    await change.record('role.deleted', name)
  })
}
