import { expressionBuilder, type Insertable } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { Nullable, Time } from '#domain/base/schema.js'
import { fromNow } from '#domain/base/time.js'
import type { Access } from '../access.js'
import type { Actor } from '../actor.js'
import { lineage, NO_GRANT } from '../permissions.js'
import { hashSecret, newSecret } from '../secrets.js'
import type { Snapshot } from '../snapshot.js'
import { FURTHER_COLUMNS, type User } from './users.js'

export interface SessionSettings {
  SESSION_IDLE_TTL: number
  SESSION_MAX_TTL: number
  SECOND_FACTOR_ROLES: string[]
}

/** What helps a user to recognise a session. */
export type Visitor = Pick<Tables['sessions'], 'ip' | 'user_agent'>

export const SessionInfo = Type.Object(
  {
    id: Type.String({ format: 'uuid' }),
    current: Type.Boolean(),
    ip: Nullable(Type.String({ description: 'Where it was begun.' })),
    user_agent: Nullable(Type.String()),
    created_at: Time,
  },
  { title: 'Session' },
)
export type SessionInfo = Static<typeof SessionInfo>

/** The token of a new session. It goes through the user's row, so a password that has just changed leaves none behind. */
export async function startSession(
  db: Db,
  user: { id: string; password_hash: string },
  details: Partial<Insertable<Tables['sessions']>>,
  settings: SessionSettings,
): Promise<string | undefined> {
  const token = newSecret('lgu')
  const times = {
    created_at: fromNow(0),
    idle_until: fromNow(settings.SESSION_IDLE_TTL * 1000),
    expires_at: fromNow(settings.SESSION_MAX_TTL * 1000),
  }
  return db.transaction().execute(async (trx) => {
    const { id, password_hash } = user
    const same = await trx
      .selectFrom('users')
      .select('id')
      .where((eb) => eb.and({ id, password_hash, disabled: false }))
      .forShare()
      .executeTakeFirst()
    if (same)
      await trx
        .insertInto('sessions')
        .values({ ...details, ...times, user_id: id, token_hash: hashSecret(token) })
        .execute()
    return same && token
  })
}

/** A partner's person holds no more than a partner does, or than their own client does, whatever their role says. */
function confined(actor: Actor, clientId: string, { roles, clients }: Snapshot): Actor | undefined {
  const client = clients.get(clientId)
  if (!client || client.disabled) return undefined
  const isHeld = (permission: string) =>
    client.grant.permissions.has(permission) && roles.get('partner')?.grant.permissions.has(permission)
  return { ...actor, client, reach: 'own', permissions: new Set([...actor.permissions].filter(isHeld)) }
}

function userActor(
  snapshot: Snapshot,
  user: Pick<User, 'id' | 'username' | 'role' | 'client_id' | 'directory' | 'second_factor'>,
  session: string,
  settings: SessionSettings,
): Actor | undefined {
  const { id, username: name, role, client_id } = user
  const grant = snapshot.roles.get(role)?.grant
  if (!grant) return undefined
  const isRequired = [...lineage([role], snapshot.roles)].some((one) =>
    settings.SECOND_FACTOR_ROLES.includes(one),
  )
  const secondFactor = user.directory
    ? undefined
    : user.second_factor
      ? 'on'
      : isRequired
        ? 'required'
        : 'off'
  // Until a required one is set up, setting it up is all that the user can do.
  const actor: Actor = {
    type: 'user',
    id,
    name,
    role,
    session,
    secondFactor,
    ...(secondFactor === 'required' ? NO_GRANT : grant),
  }
  return client_id === null ? actor : confined(actor, client_id, snapshot)
}

function isLive() {
  const eb = expressionBuilder<Tables, 'sessions'>()
  return eb(eb.fn('least', ['idle_until', 'expires_at', 'vouched_until']), '>', fromNow(0))
}

/** The user behind a live session, whose idle time starts over. */
export async function sessionActor(
  access: Access,
  token: string,
  settings: SessionSettings,
): Promise<Actor | undefined> {
  const session = hashSecret(token)
  await access.current()
  const user = await access.db
    .updateTable('sessions')
    .from('users')
    .set({ idle_until: fromNow(settings.SESSION_IDLE_TTL * 1000) })
    .whereRef('users.id', '=', 'sessions.user_id')
    .where((eb) => eb.and({ token_hash: session, disabled: false }))
    .where(isLive())
    .returning(['users.id', 'users.username', 'users.role', 'users.client_id', ...FURTHER_COLUMNS])
    .executeTakeFirst()
  return user && access.find((snapshot) => userActor(snapshot, user, session, settings))
}

export async function signOut(db: Db, { session = '' }: Actor): Promise<void> {
  await db.deleteFrom('sessions').where('token_hash', '=', session).execute()
}

/** The newest first. */
export function ownSessions(db: Db, { id, session = '' }: Actor): Promise<SessionInfo[]> {
  return db
    .selectFrom('sessions')
    .select(['id', 'ip', 'user_agent', 'created_at'])
    .select((eb) => eb('token_hash', '=', session).$castTo<boolean>().as('current'))
    .where('user_id', '=', id)
    .where(isLive())
    .orderBy('created_at', 'desc')
    .limit(1000)
    .execute()
}

export async function endOwnSession(db: Db, actor: Actor, id: string): Promise<void> {
  const ending = db.deleteFrom('sessions').where((eb) => eb.and({ id, user_id: actor.id }))
  found(KEY_SHAPES.uuid.test(id) ? await ending.returning('id').executeTakeFirst() : undefined, 'session')
}
