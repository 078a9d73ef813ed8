import type { Db } from '#db/connection.js'
import { fromNow } from '#domain/base/time.js'
import type { Access } from '../access.js'
import type { Actor } from '../actor.js'
import { hashSecret, newSecret } from '../secrets.js'
import type { Snapshot } from '../snapshot.js'
import { hashPassword, needsRehash, verifyPassword } from './passwords.js'
import type { User } from './users.js'

export interface SessionSettings {
  SESSION_IDLE_TTL: number
  SESSION_MAX_TTL: number
}

/** The token of a new session, or nothing: an unknown name, a wrong password and a disabled user look alike. */
export async function signIn(
  db: Db,
  username: string,
  password: string,
  settings: SessionSettings,
): Promise<string | undefined> {
  const user = await db
    .selectFrom('users')
    .selectAll()
    .where('username', '=', username.trim().toLowerCase())
    .executeTakeFirst()
  const matches = await verifyPassword(password, user?.password_hash || undefined)
  if (!user || !matches || user.disabled) return undefined

  const password_hash = needsRehash(user.password_hash) ? await hashPassword(password) : user.password_hash
  const token = newSecret('lgu')
  // Through the user's row, so that a password changed meanwhile leaves no session behind.
  const session = await db
    .with('verified', (query) =>
      query
        .updateTable('users')
        .set({ password_hash })
        .where((eb) => eb.and({ id: user.id, password_hash: user.password_hash, disabled: false }))
        .returning('id'),
    )
    .insertInto('sessions')
    .columns(['user_id', 'token_hash', 'idle_until', 'expires_at'])
    .expression((eb) =>
      eb
        .selectFrom('verified')
        .select([
          'id',
          eb.val(hashSecret(token)).as('token_hash'),
          eb.val(fromNow(settings.SESSION_IDLE_TTL * 1000)).as('idle_until'),
          eb.val(fromNow(settings.SESSION_MAX_TTL * 1000)).as('expires_at'),
        ]),
    )
    .returning('user_id')
    .executeTakeFirst()
  return session && token
}

/** A partner's person holds no more than a partner does, or than their own client does, whatever their role says. */
function userActor(
  { roles, clients }: Snapshot,
  user: Pick<User, 'id' | 'username' | 'role' | 'client_id'>,
  session: string,
): Actor | undefined {
  const grant = roles.get(user.role)?.grant
  const actor: Actor | undefined = grant && {
    type: 'user',
    id: user.id,
    name: user.username,
    role: user.role,
    session,
    ...grant,
  }
  if (!actor || user.client_id === null) return actor
  const client = clients.get(user.client_id)
  if (!client || client.disabled) return undefined
  const isHeld = (permission: string) =>
    client.grant.permissions.has(permission) && roles.get('partner')?.grant.permissions.has(permission)
  return { ...actor, client, reach: 'own', permissions: new Set([...actor.permissions].filter(isHeld)) }
}

/** The user behind a live session, whose idle time starts over. */
export async function sessionActor(
  access: Access,
  token: string,
  settings: SessionSettings,
): Promise<Actor | undefined> {
  const [session, now] = [hashSecret(token), fromNow(0)]
  await access.current()
  const user = await access.db
    .updateTable('sessions')
    .from('users')
    .set({ idle_until: fromNow(settings.SESSION_IDLE_TTL * 1000) })
    .whereRef('users.id', '=', 'sessions.user_id')
    .where((eb) => eb.and({ token_hash: session, disabled: false }))
    .where('idle_until', '>', now)
    .where('expires_at', '>', now)
    .returning(['users.id', 'users.username', 'users.role', 'users.client_id'])
    .executeTakeFirst()
  if (!user) return undefined
  return access.find((snapshot) => userActor(snapshot, user, session))
}

export async function signOut(db: Db, { session = '' }: Actor): Promise<void> {
  await db.deleteFrom('sessions').where('token_hash', '=', session).execute()
}
