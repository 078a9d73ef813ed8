import { expressionBuilder, type Insertable } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import { prefixedId } from '#domain/base/ids.js'
import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found, invalidField, Problem } from '#domain/base/problem.js'
import { Closed, Email, Matching, Nullable, Time } from '#domain/base/schema.js'
import type { Access, AccessChange } from '../access.js'
import { demandToHold, type Actor } from '../actor.js'
import { keepingAnAdmin, roleToGive } from '../assignment.js'
import { clientInReach } from '../clients.js'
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

const client_id = Nullable(
  Type.String({
    maxLength: 100,
    description:
      "For a partner's person, who reaches that client's data alone, and holds at most what `partner` does.",
    examples: [null],
  }),
)

export const UserEmail = Nullable(
  Type.String({ ...Email, description: 'For their invitation, and to reset their password.' }),
)

export const NewUser = Closed({
  username: Username,
  email: Type.Optional(UserEmail),
  password: Type.Optional(
    Type.String({ ...Password, description: 'Without one, invite them to choose it.' }),
  ),
  role,
  client_id: Type.Optional(client_id),
})
export const UserChanges = Type.Partial(
  Type.Object({ role, disabled: Type.Boolean(), password: Password, client_id, email: UserEmail }),
  {
    additionalProperties: false,
  },
)
export const User = Type.Object(
  {
    id: Type.String(),
    username: Username,
    email: UserEmail,
    role,
    client_id,
    disabled: Type.Boolean(),
    directory: Nullable(
      Type.String({
        description: '`oidc` or `ldap`, if a directory gives their role and checks their password.',
        examples: [null],
      }),
    ),
    second_factor: Type.Boolean(),
    has_password: Type.Boolean({ description: 'False for an invited user until they have used their link.' }),
    invited_until: Nullable(Type.String({ ...Time, description: 'When their unused link expires.' })),
    created_at: Time,
  },
  { title: 'User' },
)
export type User = Static<typeof User>

// These are the parts of a user that are computed, for any query on the table `users`.
const inUsers = expressionBuilder<Tables, 'users'>()
export const FURTHER_COLUMNS = [
  inUsers.fn<string | null>('split_part', ['directory_id', inUsers.val(' '), inUsers.lit(1)]).as('directory'),
  inUsers
    .exists(
      inUsers
        .selectFrom('second_factors')
        .select('second_factors.user_id')
        .whereRef('second_factors.user_id', '=', 'users.id')
        .where('confirmed', '=', true),
    )
    .$castTo<boolean>()
    .as('second_factor'),
] as const
const COLUMNS = [
  ...(['id', 'username', 'email', 'role', 'client_id', 'disabled', 'created_at'] as const),
  ...FURTHER_COLUMNS,
  inUsers('password_hash', '<>', '').$castTo<boolean>().as('has_password'),
  inUsers
    .selectFrom('invitations')
    .select('expires_at')
    .whereRef('user_id', '=', 'users.id')
    .as('invited_until'),
] as const

export function listUsers(db: Db, query: PageQuery & { client_id?: string }): Promise<Page<User>> {
  const users = db
    .selectFrom('users')
    .select(COLUMNS)
    .where((eb) => eb.and({ client_id: query.client_id }))
  return paginate(users, query, 'username', 'name', 'asc')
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
  values: Omit<Insertable<Tables['users']>, 'id'>,
): Promise<User> {
  const user = await change.trx
    .insertInto('users')
    .values({ ...values, id: prefixedId('usr'), username: values.username.toLowerCase() })
    .onConflict((conflict) => conflict.doNothing())
    .returning(COLUMNS)
    .executeTakeFirst()
  if (!user) throw new Problem('conflict', `The username ${values.username} is taken.`)
  const { username, role, client_id } = user
  await change.record('user.created', user.id, { username, role, ...(client_id && { client_id }) })
  return user
}

/** A partner's person can replace their client's secret, so making one is handing out that client. */
function demandToHoldClient({ before }: AccessChange, actor: Actor, clientId?: string | null): void {
  if (typeof clientId === 'string')
    demandToHold(actor, clientInReach(before, actor, clientId).grant, 'That client')
}

export async function createUser(
  access: Access,
  actor: Actor,
  { password, ...user }: Static<typeof NewUser>,
): Promise<User> {
  const password_hash = password === undefined ? '' : await hashPassword(password)
  return access.change(actor, (change) => {
    roleToGive(change.before, actor, user.role)
    demandToHoldClient(change, actor, user.client_id)
    return insertUser(change, { ...user, password_hash })
  })
}

export async function userToManage(change: AccessChange, actor: Actor, id: string): Promise<User> {
  const user = await getUser(change.trx, { id })
  // A partner's person may hold less than their own role, and can still change their own password.
  if (user.id === actor.id) return user
  demandToHold(actor, change.before.roles.get(user.role)?.grant ?? NO_GRANT, 'That user')
  demandToHoldClient(change, actor, user.client_id)
  return user
}

export async function endSessions(db: Db, userId: string, except = ''): Promise<void> {
  await db.deleteFrom('sessions').where('user_id', '=', userId).where('token_hash', '<>', except).execute()
}

export async function dropMailedLinks(db: Db, userId: string): Promise<void> {
  await db.deleteFrom('messages').where('user_id', '=', userId).where('expires_at', 'is not', null).execute()
}

/** Ends the links that set the user's password, and drops any mail that is still to carry one. */
export async function endLinks(db: Db, userId: string): Promise<void> {
  for (const table of ['invitations', 'password_resets'] as const)
    await db.deleteFrom(table).where('user_id', '=', userId).execute()
  await dropMailedLinks(db, userId)
}

export function demandLocal({ directory }: User): void {
  if (directory)
    throw new Problem(
      'conflict',
      "The company's directory gives this user's role, and checks their password.",
    )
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
    const before = change.checkTag(await userToManage(change, actor, id))
    const isMoved = (settings.role ?? before.role) !== before.role || !!settings.client_id
    if (password_hash ?? isMoved) demandLocal(before)
    if (settings.role !== undefined) roleToGive(change.before, actor, settings.role)
    demandToHoldClient(change, actor, settings.client_id)
    const user = await keepingAnAdmin(trx, () =>
      trx
        .updateTable('users')
        .set({ id, password_hash, ...settings })
        .where('id', '=', id)
        .returning(COLUMNS)
        .executeTakeFirstOrThrow(),
    )
    const isEnded = password_hash ?? settings.disabled
    if (isEnded) await endSessions(trx, id, settings.disabled ? undefined : actor.session)
    // A link that went to an address which was wrong, or is no longer theirs, must stop working.
    if (isEnded || (before.email && before.email !== user.email)) await endLinks(trx, id)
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

export async function demandOwnPassword(db: Db, actor: Actor, password: string): Promise<void> {
  const user = await db
    .selectFrom('users')
    .select('password_hash')
    .where('id', '=', actor.id)
    .executeTakeFirst()
  if (!(await verifyPassword(password, user?.password_hash || undefined)))
    throw invalidField('current_password', 'is wrong')
}
