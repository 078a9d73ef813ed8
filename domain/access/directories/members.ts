// A directory's people as users: their role by their groups, for as long as the directory goes on vouching for them.
import type { Db } from '#db/connection.js'
import { Problem } from '#domain/base/problem.js'
import { fromNow } from '#domain/base/time.js'
import type { Access } from '../access.js'
import { LEADGATE } from '../actor.js'
import { hashSecret } from '../secrets.js'
import { startSession, type SessionSettings, type Visitor } from '../staff/sessions.js'
import { insertUser } from '../staff/users.js'
import { readGroupRoles, type Directory, type Member } from './directory.js'
import { dnKey } from './dn.js'

export interface MemberSettings extends SessionSettings {
  STAFF_GROUP_ROLES?: string
  STAFF_RECHECK_SECONDS: number
}

const RECHECKS_AT_ONCE = 20

const spelled = (kind: Directory['kind'], group: string) => (kind === 'ldap' ? dnKey(group) : group)

function roleOf({ kind }: Directory, { groups }: Member, settings: MemberSettings): string | undefined {
  const held = groups.map((group) => spelled(kind, group))
  return readGroupRoles(settings.STAFF_GROUP_ROLES).find(({ group }) => held.includes(spelled(kind, group)))
    ?.role
}

const idOf = ({ kind }: Directory, { id }: Member) => `${kind} ${id}`

/** It is asked three times within its time, so that one failure signs nobody out. */
const nextRecheck = ({ STAFF_RECHECK_SECONDS }: MemberSettings) => fromNow((STAFF_RECHECK_SECONDS * 1000) / 3)

const vouching = ({ vault }: Access, { voucher }: Member, settings: MemberSettings) => ({
  sealed_voucher: vault.seal(voucher),
  vouched_until: fromNow(settings.STAFF_RECHECK_SECONDS * 1000),
  recheck_at: nextRecheck(settings),
})

/** The member's user, with this role. It goes by the directory's id alone, so no name can lead to another's account. */
async function userFor(
  access: Access,
  directory_id: string,
  name: string,
  role: string,
): Promise<{ id: string }> {
  const stored = (db: Db) =>
    db.selectFrom('users').select(['id', 'role']).where('directory_id', '=', directory_id).executeTakeFirst()
  const known = await stored(access.db)
  if (known?.role === role) return known
  return access.change(LEADGATE, async (change) => {
    const { trx, before, record } = change
    if (!before.roles.has(role))
      throw new Problem('forbidden', `STAFF_GROUP_ROLES gives you the role ${role}, which does not exist.`)
    const user = await stored(trx)
    if (user) {
      await trx.updateTable('users').set({ role }).where('id', '=', user.id).execute()
      await record('user.updated', user.id, { role }, user)
      return user
    }
    const wanted = name
      .toLowerCase()
      .replace(/[^\w.@+-]/g, '_')
      .slice(0, 90)
    const isTaken = await trx
      .selectFrom('users')
      .select('id')
      .where('username', '=', wanted)
      .executeTakeFirst()
    const username = isTaken ? `${wanted}+${hashSecret(directory_id).slice(0, 6)}` : wanted
    return insertUser(change, { username, role, directory_id, password_hash: '' })
  })
}

/** The token of a new session. Nothing, if the operator has disabled the user. */
export async function admitMember(
  access: Access,
  directory: Directory,
  member: Member,
  visitor: Visitor,
  settings: MemberSettings,
): Promise<string | undefined> {
  const role = roleOf(directory, member, settings)
  if (!role)
    throw new Problem('forbidden', 'You are in none of the groups that may use Leadgate. Ask an admin.')
  const { id } = await userFor(access, idOf(directory, member), member.username, role)
  return startSession(
    access.db,
    { id, password_hash: '' },
    { ...visitor, ...vouching(access, member, settings) },
    settings,
  )
}

/** Asks the directory about the sessions that are due. Each is claimed first, since a refresh token works only once. */
export async function recheckMembers(
  access: Access,
  directory: Directory,
  settings: MemberSettings,
): Promise<void> {
  const { db, vault } = access
  const now = fromNow(0)
  const due = db
    .selectFrom('sessions')
    .innerJoin('users', 'users.id', 'user_id')
    .select('token_hash')
    .where('directory_id', 'like', `${directory.kind} %`)
    .where('recheck_at', '<=', now)
    .where('idle_until', '>', now)
    .orderBy('recheck_at')
    .limit(RECHECKS_AT_ONCE)
  const sessions = await db
    .updateTable('sessions')
    .from('users')
    .set({ recheck_at: nextRecheck(settings) })
    .whereRef('users.id', '=', 'user_id')
    .where('token_hash', 'in', due)
    .where('recheck_at', '<=', now)
    .returning(['token_hash', 'sealed_voucher', 'directory_id'])
    .execute()

  async function recheck({
    token_hash,
    sealed_voucher,
    directory_id,
  }: (typeof sessions)[number]): Promise<void> {
    const session = db.updateTable('sessions').where('token_hash', '=', token_hash)
    const member = await directory.recheck(vault.open(sealed_voucher ?? ''), (voucher) =>
      session.set({ sealed_voucher: vault.seal(voucher) }).execute(),
    )
    const role =
      member && idOf(directory, member) === directory_id ? roleOf(directory, member, settings) : undefined
    if (!member || !role)
      return void (await db.deleteFrom('sessions').where('token_hash', '=', token_hash).execute())
    await userFor(access, idOf(directory, member), member.username, role)
    await session.set(vouching(access, member, settings)).execute()
  }
  const failed = (await Promise.allSettled(sessions.map(recheck))).find(
    (result) => result.status === 'rejected',
  )
  if (failed) throw failed.reason
}
