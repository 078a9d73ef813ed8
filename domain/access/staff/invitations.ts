import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { Problem } from '#domain/base/problem.js'
import { Time } from '#domain/base/schema.js'
import { DAY, fromNow } from '#domain/base/time.js'
import type { Access } from '../access.js'
import { GUEST, type Actor } from '../actor.js'
import { queueMessage, type MailSettings } from '../messages.js'
import { hashSecret, newSecret } from '../secrets.js'
import { hashPassword } from './passwords.js'
import {
  demandLocal,
  dropMailedLinks,
  endLinks,
  endSessions,
  getUser,
  userToManage,
  type User,
} from './users.js'

const INVITATION_LIFE = 7 * DAY

export const Invitation = Type.Object({
  url: Type.String({
    description: 'Shown only this once.',
    examples: ['https://leads.example.com/console/invitation#lgv_…'],
  }),
  expires_at: Time,
  mailed_to: Type.Optional(
    Type.String({ description: 'Set if the link is also being sent to their e-mail.' }),
  ),
})

/** A link with which the user chooses a password, once. It takes the place of any earlier one. */
export function invite(
  access: Access,
  actor: Actor,
  user_id: string,
  { PUBLIC_URL, SMTP_URL }: MailSettings,
): Promise<Static<typeof Invitation>> {
  return access.change(actor, async (change) => {
    const user = await userToManage(change, actor, user_id)
    const { username, email, disabled } = user
    demandLocal(user)
    if (disabled) throw new Problem('conflict', 'The user is disabled. Enable them first.')
    const token = newSecret('lgv')
    const offer = { token_hash: hashSecret(token), expires_at: fromNow(INVITATION_LIFE) }
    await change.trx
      .insertInto('invitations')
      .values({ user_id, ...offer })
      .onConflict((conflict) => conflict.column('user_id').doUpdateSet(offer))
      .execute()
    await dropMailedLinks(change.trx, user_id)
    await change.record('user.invited', user_id, { username })
    // In the fragment, which no server or proxy logs.
    const invitation = { url: `${PUBLIC_URL}/console/invitation#${token}`, expires_at: offer.expires_at }
    if (!email || !SMTP_URL) return invitation
    const text = `You have been given the Leadgate username ${username}. To choose your password, open this link within a week:\n\n${invitation.url}\n\nIt works once, and any earlier link no longer does.`
    await queueMessage(
      change.trx,
      access.vault,
      { user_id },
      { subject: 'Your invitation to Leadgate', text },
      offer.expires_at,
    )
    return { ...invitation, mailed_to: email }
  })
}

/** The link of a password reset works as an invitation does. Neither signs anybody in, so a second factor is still needed. */
async function invited(db: Db, token: string): Promise<User> {
  const inTable = (table: 'invitations' | 'password_resets') =>
    db
      .selectFrom(table)
      .select('user_id')
      .where('token_hash', '=', hashSecret(token))
      .where('expires_at', '>', fromNow(0))
  const offer = await inTable('invitations').unionAll(inTable('password_resets')).executeTakeFirst()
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
    await endSessions(trx, id)
    await endLinks(trx, id)
    await record('user.invitation_accepted', id, { username })
    return getUser(trx, { id: user.id })
  })
}
