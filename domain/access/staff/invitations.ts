import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { Problem } from '#domain/base/problem.js'
import { Time } from '#domain/base/schema.js'
import { DAY, fromNow } from '#domain/base/time.js'
import type { Access } from '../access.js'
import { GUEST, type Actor } from '../actor.js'
import { hashSecret, newSecret } from '../secrets.js'
import { hashPassword } from './passwords.js'
import { demandLocal, getUser, userToManage, type User } from './users.js'

const INVITATION_LIFE = 7 * DAY

export const Invitation = Type.Object({
  url: Type.String({
    description: 'Shown only this once.',
    examples: ['https://leads.example.com/console/invitation#lgv_…'],
  }),
  expires_at: Time,
})

/** A link with which the user chooses a password, once. It takes the place of any earlier one. */
export function invite(
  access: Access,
  actor: Actor,
  user_id: string,
  publicUrl: string,
): Promise<Static<typeof Invitation>> {
  return access.change(actor, async (change) => {
    const user = await userToManage(change, actor, user_id)
    const { username, disabled } = user
    demandLocal(user)
    if (disabled) throw new Problem('conflict', 'The user is disabled. Enable them first.')
    const token = newSecret('lgv')
    const offer = { token_hash: hashSecret(token), expires_at: fromNow(INVITATION_LIFE) }
    await change.trx
      .insertInto('invitations')
      .values({ user_id, ...offer })
      .onConflict((conflict) => conflict.column('user_id').doUpdateSet(offer))
      .execute()
    await change.record('user.invited', user_id, { username })
    // In the fragment, which no server or proxy logs.
    return { url: `${publicUrl}/console/invitation#${token}`, expires_at: offer.expires_at }
  })
}

async function invited(db: Db, token: string): Promise<User> {
  const offer = await db
    .selectFrom('invitations')
    .select('user_id')
    .where('token_hash', '=', hashSecret(token))
    .where('expires_at', '>', fromNow(0))
    .executeTakeFirst()
  if (offer) return getUser(db, { id: offer.user_id })
  throw new Problem('invalid_credentials', 'This link is used up or has expired. Ask for a new one.')
}

export async function acceptInvitation(access: Access, token: string, password: string): Promise<User> {
  // Checked first as well, so that a stranger can make the server neither hash nor take the lock.
  const { id, username } = await invited(access.db, token)
  const password_hash = await hashPassword(password)
  return access.change({ ...GUEST, type: 'user', id, name: username }, async ({ trx, record }) => {
    const user = await invited(trx, token)
    await trx.updateTable('users').set({ password_hash }).where('id', '=', id).execute()
    for (const table of ['invitations', 'sessions'] as const)
      await trx.deleteFrom(table).where('user_id', '=', id).execute()
    await record('user.invitation_accepted', id, { username })
    return getUser(trx, { id: user.id })
  })
}
