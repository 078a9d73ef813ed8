import type { Db } from '#db/connection.js'
import { Problem } from '#domain/base/problem.js'
import { DAY, fromNow } from '#domain/base/time.js'
import type { Access } from '../access.js'
import { GUEST } from '../actor.js'
import { hashSecret, newSecret } from '../secrets.js'
import { hashPassword } from './passwords.js'
import { insertUser, type User } from './users.js'

const hasUsers = async (db: Db) =>
  (
    await db
      .selectFrom('users')
      .select('id')
      .where('client_id', 'is', null)
      .where('directory_id', 'is', null)
      .limit(1)
      .execute()
  ).length > 0

/** While there is no user: a token that can create the first admin, once, within a day. */
export async function offerSetup(db: Db): Promise<string | undefined> {
  if (await hasUsers(db)) return undefined
  const token = newSecret('lgx')
  await db
    .insertInto('setup_tokens')
    .values({ token_hash: hashSecret(token), expires_at: fromNow(DAY) })
    .execute()
  return token
}

async function demandOpenSetup(db: Db, token: string): Promise<void> {
  const offer = await db
    .selectFrom('setup_tokens')
    .select('expires_at')
    .where('token_hash', '=', hashSecret(token))
    .where('expires_at', '>', fromNow(0))
    .executeTakeFirst()
  if (offer && !(await hasUsers(db))) return
  throw new Problem(
    'invalid_credentials',
    'This link is used up or has expired. Sign in, or restart Leadgate for a new one.',
  )
}

export async function createFirstAdmin(
  access: Access,
  token: string,
  username: string,
  password: string,
): Promise<User> {
  // Checked first as well, so that a stranger can make the server neither hash nor take the lock.
  await demandOpenSetup(access.db, token)
  const hash = await hashPassword(password)
  return access.change({ ...GUEST, name: 'setup link' }, async (change) => {
    await demandOpenSetup(change.trx, token)
    await change.trx.deleteFrom('setup_tokens').execute()
    return insertUser(change, { username, role: 'admin', password_hash: hash })
  })
}
