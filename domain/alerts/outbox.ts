import { expressionBuilder, type Expression, type SqlBool } from 'kysely'
import type { Tables } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import type { Message } from '#domain/access/messages.js'
import { fromNow, HOUR, MINUTE } from '#domain/base/time.js'
import type { Outbox } from '#domain/delivery/dispatcher.js'
import { isSuccess, type HttpClient } from '#domain/outbound/http-client.js'
import { sendMail, type SmtpSettings } from '#domain/outbound/mail.js'
import { describeFailure } from '#domain/outbound/replies.js'
import { waitAfter } from '#domain/outbound/retries.js'

// If an instance has recorded no result by then, it is presumed dead.
const CLAIM_MS = MINUTE
const USERS = 'users'

const eb = expressionBuilder<Tables, 'messages'>()
const RECEIVER = eb.fn.coalesce('channel_id', eb.val(USERS))

export const isLive = (): Expression<SqlBool> =>
  eb('expires_at', 'is', null).or('expires_at', '>', fromNow(0))

/** Chat tools read mentions, links and formatting in a text. A zero-width space keeps each from being one. */
const asChatText = (text: string) =>
  text
    .replace(/[&<>]/g, (char) => `&${{ '&': 'amp', '<': 'lt', '>': 'gt' }[char]};`)
    .replace(/@|\](?=\()/g, '$&\u200b')

/** Sends the stored e-mails and chat messages. Each channel gets its own in their order, and waits for no other. */
export class MessageOutbox implements Outbox {
  readonly maxBatchSize = 1
  readonly pauseAfterFailuresMs = 0
  readonly patienceMs = Infinity

  constructor(
    private readonly access: Access,
    readonly http: HttpClient,
    readonly smtp: SmtpSettings,
  ) {}

  async receiversWithWork(): Promise<string[]> {
    return (await this.due().select(RECEIVER.as('id')).distinct().execute()).map(({ id }) => id)
  }

  async sendBatch(receiver: string): Promise<boolean[] | undefined> {
    const { db, vault } = this.access
    const first = this.due()
      .select('id')
      .where(RECEIVER, '=', receiver)
      .orderBy('next_attempt_at')
      .limit(1)
      .forUpdate()
      .skipLocked()
    const claimed = await db
      .updateTable('messages')
      .set((eb) => ({ tries: eb('tries', '+', 1), next_attempt_at: fromNow(CLAIM_MS) }))
      .where('id', '=', first)
      .returning((eb) => {
        const channel = eb.selectFrom('alert_channels').whereRef('alert_channels.id', '=', 'channel_id')
        const user = eb.selectFrom('users').select('email').whereRef('users.id', '=', 'user_id')
        return [
          'id',
          'tries',
          'sealed_content',
          'failing_since',
          channel.select('url').as('url'),
          eb.fn.coalesce(channel.select('email'), user).as('email'),
        ]
      })
      .executeTakeFirst()
    if (!claimed) return undefined
    const { id, tries, sealed_content, failing_since } = claimed
    const failure = await this.send(id, claimed, JSON.parse(vault.open(sealed_content)) as Message)
    const wait = Math.min(waitAfter(tries), tries < 60 ? MINUTE : HOUR / 4)
    await (failure
      ? db
          .updateTable('messages')
          .set({ failure, failing_since: failing_since ?? fromNow(0), next_attempt_at: fromNow(wait) })
          .where('id', '=', id)
          .execute()
      : db.deleteFrom('messages').where('id', '=', id).execute())
    return [!failure]
  }

  /** Returns why it failed, if it did. */
  async send(
    id: string,
    { email, url }: Record<'email' | 'url', string | null>,
    { subject, text, facts }: Message,
  ): Promise<string | undefined> {
    if (!url) return email ? sendMail(this.smtp, { id, to: email, subject, text }) : undefined
    const body = JSON.stringify({ text: asChatText(text), ...facts })
    const reply = await this.http.send({
      method: 'POST',
      url,
      headers: { 'content-type': 'application/json', 'idempotency-key': id },
      body,
    })
    return isSuccess(reply) ? undefined : describeFailure(reply)
  }

  private due() {
    const now = fromNow(0)
    return this.access.db
      .selectFrom('messages')
      .where('next_attempt_at', '<=', now)
      .where(isLive())
      .where((eb) =>
        eb.not(
          eb.exists(
            eb
              .selectFrom('messages as older')
              .whereRef('older.channel_id', '=', 'messages.channel_id')
              .whereRef('older.id', '<', 'messages.id'),
          ),
        ),
      )
  }
}
