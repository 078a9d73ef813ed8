import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { prefixedId } from '#domain/base/ids.js'
import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found, invalidField, Problem } from '#domain/base/problem.js'
import { Closed, Matching, Time } from '#domain/base/schema.js'
import type { Access, AccessChange } from '../access.js'
import { demandToHold, type Actor } from '../actor.js'
import { keepingAnAdmin, roleToGive } from '../assignment.js'
import { NO_GRANT } from '../permissions.js'
import { hashPassword, verifyPassword } from './passwords.js'

export const Username = Matching(
  '^[\\w.@+-]{1,100}$',
  'must be letters, digits and . _ @ + -, with no spaces',
  {
    description: 'Letters, digits and . _ @ + -, in any case.',
    examples: ['supervisor'],
  },
)
export const Password = Type.String({ minLength: 12, maxLength: 1000, format: 'password' })
const role = Type.String({ maxLength: 100, examples: ['agent'] })

export const NewUser = Closed({ username: Username, password: Password, role })
export const UserChanges = Type.Partial(Type.Object({ role, disabled: Type.Boolean(), password: Password }), {
  additionalProperties: false,
})
export const User = Type.Object(
  { id: Type.String(), username: Username, role, disabled: Type.Boolean(), created_at: Time },
  { title: 'User' },
)
export type User = Static<typeof User>

const COLUMNS = ['id', 'username', 'role', 'disabled', 'created_at'] as const

export function listUsers(db: Db, query: PageQuery): Promise<Page<User>> {
  return paginate(db.selectFrom('users').select(COLUMNS), query, 'username', 'name', 'asc')
}

export async function getUser(db: Db, by: { id: string } | { username: string }): Promise<User> {
  const match = 'username' in by ? { username: by.username.toLowerCase() } : by
  const user = await db
    .selectFrom('users')
    .select(COLUMNS)
    .where((eb) => eb.and(match))
    .executeTakeFirst()
  return found(user, 'user')
}

export async function insertUser(
  change: AccessChange,
  username: string,
  role: string,
  hash: string,
): Promise<User> {
  const user = await change.trx
    .insertInto('users')
    .values({ id: prefixedId('usr'), username: username.toLowerCase(), role, password_hash: hash })
    .onConflict((conflict) => conflict.doNothing())
    .returning(COLUMNS)
    .executeTakeFirst()
  if (!user) throw new Problem('conflict', `The username ${username} is taken.`)
  await change.record('user.created', user.id, { username: user.username, role })
  return user
}

export async function createUser(
  access: Access,
  actor: Actor,
  { username, password, role }: Static<typeof NewUser>,
): Promise<User> {
  const hash = await hashPassword(password)
  return access.change(actor, (change) =>
    insertUser(change, username, roleToGive(change.before, actor, role).name, hash),
  )
}

async function userToManage({ trx, before }: AccessChange, actor: Actor, id: string): Promise<User> {
  const user = await getUser(trx, { id })
  demandToHold(actor, before.roles.get(user.role)?.grant ?? NO_GRANT, 'That user')
  return user
}

/** A new password, or being disabled, ends the user's sessions, except the one that makes the change. */
export async function updateUser(
  access: Access,
  actor: Actor,
  id: string,
  changes: Static<typeof UserChanges>,
): Promise<User> {
  const { password, ...settings } = changes
  const password_hash = password === undefined ? undefined : await hashPassword(password)
  return access.change(actor, async (change) => {
    const { trx } = change
    await userToManage(change, actor, id)
    if (settings.role !== undefined) roleToGive(change.before, actor, settings.role)
    const user = await keepingAnAdmin(trx, () =>
      trx
        .updateTable('users')
        .set({ id, password_hash, ...settings })
        .where('id', '=', id)
        .returning(COLUMNS)
        .executeTakeFirstOrThrow(),
    )
    if (password_hash ?? settings.disabled) {
      const kept = settings.disabled ? '' : (actor.session ?? '')
      await trx.deleteFrom('sessions').where('user_id', '=', id).where('token_hash', '<>', kept).execute()
    }
    await change.record('user.updated', id, { ...settings, password_changed: password_hash !== undefined })
    return user
  })
}

export function deleteUser(access: Access, actor: Actor, id: string): Promise<void> {
  return access.change(actor, async (change) => {
    const { username } = await userToManage(change, actor, id)
    await keepingAnAdmin(change.trx, () => change.trx.deleteFrom('users').where('id', '=', id).execute())
    await change.record('user.deleted', id, { username })
  })
}

export async function changeOwnPassword(
  access: Access,
  actor: Actor,
  current: string,
  password: string,
): Promise<void> {
  const user = await access.db
    .selectFrom('users')
    .select('password_hash')
    .where('id', '=', actor.id)
    .executeTakeFirst()
  if (!(await verifyPassword(current, user?.password_hash)))
    throw invalidField('current_password', 'is wrong')
  await updateUser(access, actor, actor.id, { password })
}
