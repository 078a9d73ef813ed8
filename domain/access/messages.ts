// E-mails and chat messages are stored with the change that causes them, and sent from there.
import type { Db } from '#db/connection.js'
import { timeId } from '#domain/base/ids.js'
import { fromNow } from '#domain/base/time.js'
import type { Vault } from './vault.js'

export interface MailSettings {
  PUBLIC_URL: string
  SMTP_URL?: string
}

export interface Message {
  subject: string
  text: string
  /** What a URL is sent beside the text. */
  facts?: object
}

/** It goes to the address that its channel or its user has when it is sent. One with a link expires with that. */
export async function queueMessage(
  db: Db,
  vault: Vault,
  to: { channel_id: string } | { user_id: string },
  message: Message,
  expires_at?: string,
): Promise<void> {
  const sealed_content = vault.seal(JSON.stringify(message))
  await db
    .insertInto('messages')
    .values({ id: timeId(Date.now()), ...to, sealed_content, next_attempt_at: fromNow(0), expires_at })
    .execute()
}
