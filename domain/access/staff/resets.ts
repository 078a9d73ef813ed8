// A link by e-mail, with which a user who has forgotten their password chooses another.
import { setTimeout as sleep } from 'node:timers/promises'
import { Problem } from '#domain/base/problem.js'
import { fromNow, HOUR } from '#domain/base/time.js'
import type { Access } from '../access.js'
import { GUEST } from '../actor.js'
import { audit } from '../logs/audit.js'
import { queueMessage, type MailSettings } from '../messages.js'
import { hashSecret, newSecret } from '../secrets.js'

// Longer than the work takes, so that the time of the answer does not tell whether there is such a user.
const ANSWER_AFTER_MS = 300
// A stranger can neither flood somebody's mailbox, nor end the link that they are about to use.
const LINKS_AT_ONCE = 3

function mailLinks({ db, vault }: Access, name: string, publicUrl: string): Promise<void> {
  return db.transaction().execute(async (trx) => {
    const users = await trx
      .selectFrom('users')
      .select(['id', 'username'])
      .where((eb) => eb('username', '=', name).or(eb.fn('lower', ['email']), '=', name))
      .where('email', 'is not', null)
      .where('directory_id', 'is', null)
      .where('password_hash', '<>', '')
      .where('disabled', '=', false)
      .orderBy('id')
      .forNoKeyUpdate()
      .execute()
    for (const { id: user_id, username } of users) {
      const live = await trx
        .selectFrom('password_resets')
        .select('user_id')
        .where('user_id', '=', user_id)
        .where('expires_at', '>', fromNow(0))
        .execute()
      if (live.length >= LINKS_AT_ONCE) continue
      const token = newSecret('lgv')
      const expires_at = fromNow(HOUR)
      await trx
        .insertInto('password_resets')
        .values({ user_id, token_hash: hashSecret(token), expires_at })
        .execute()
      const text = `Somebody has asked to reset the Leadgate password of ${username}. To choose a new one, open this link within an hour:\n\n${publicUrl}/console/reset#${token}\n\nIf that was not you, do nothing. Your password stays as it is.`
      await queueMessage(
        trx,
        vault,
        { user_id },
        { subject: 'Reset your Leadgate password', text },
        expires_at,
      )
      await audit(trx, GUEST, 'user.reset_requested', user_id, { username })
    }
  })
}

/** `name` is a username or an e-mail. Whether anybody has it makes no difference that the caller can see. */
export async function requestReset(
  access: Access,
  name: string,
  { SMTP_URL, PUBLIC_URL }: MailSettings,
): Promise<void> {
  if (!SMTP_URL) throw new Problem('conflict', 'This Leadgate sends no e-mail. Ask an admin for a new link.')
  await Promise.all([mailLinks(access, name.trim().toLowerCase(), PUBLIC_URL), sleep(ANSWER_AFTER_MS)])
}
