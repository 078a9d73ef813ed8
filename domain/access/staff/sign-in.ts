import { Problem } from '#domain/base/problem.js'
import type { Access } from '../access.js'
import type { LdapDirectory } from '../directories/ldap.js'
import { admitMember, type MemberSettings } from '../directories/members.js'
import { hashPassword, needsRehash, verifyPassword } from './passwords.js'
import { takeCode } from './second-factor.js'
import { startSession, type Visitor } from './sessions.js'
import { FURTHER_COLUMNS } from './users.js'

export interface Typed {
  username: string
  password: string
  code?: string
}

/** The directory could not say. The cause is for the log. */
export class DirectoryDown extends Problem {
  constructor(readonly why: unknown) {
    super(
      'unavailable',
      "The company's directory cannot be reached, so its accounts cannot sign in. A local account still can.",
    )
  }
}

/**
 * The token of a new session, or nothing: an unknown name, a wrong password and a disabled user look alike. A local
 * user's name is never tried at the directory, so they get in while it is down.
 */
export async function signIn(
  access: Access,
  { password, code, ...typed }: Typed,
  visitor: Visitor,
  settings: MemberSettings,
  ldap?: LdapDirectory,
): Promise<string | undefined> {
  const { db } = access
  const username = typed.username.trim().toLowerCase()
  const user = await db
    .selectFrom('users')
    .selectAll()
    .select(FURTHER_COLUMNS)
    .where('username', '=', username)
    .where('directory_id', 'is', null)
    .executeTakeFirst()
  const matches = await verifyPassword(password, user?.password_hash || undefined)
  if (!user && ldap) {
    const member = await ldap
      .signIn(username, password)
      .catch((error: unknown) => Promise.reject(new DirectoryDown(error)))
    return member && admitMember(access, ldap, member, visitor, settings)
  }
  if (!user || !matches || user.disabled) return undefined

  if (user.second_factor && !code)
    throw new Problem(
      'second_factor_required',
      'Give the code from your authenticator app, or a recovery code.',
    )
  if (user.second_factor && !(await takeCode(access, user.id, code ?? '')))
    throw new Problem('invalid_credentials', 'The code is wrong, or has been used.')
  const password_hash = needsRehash(user.password_hash) ? await hashPassword(password) : user.password_hash
  if (password_hash !== user.password_hash) {
    await db
      .updateTable('users')
      .set({ password_hash })
      .where((eb) => eb.and({ id: user.id, password_hash: user.password_hash }))
      .execute()
  }
  return startSession(db, { id: user.id, password_hash }, visitor, settings)
}
