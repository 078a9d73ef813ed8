import { DateTime } from 'luxon'
import type { Access } from '#domain/access/access.js'
import { queueMessage, type MailSettings } from '#domain/access/messages.js'
import { HOUR } from '#domain/base/time.js'

/** Tells the people of each partner that wants it, once, that last month's statement is ready. The mail has no figure. */
export function mailStatements({ db, vault }: Access, settings: MailSettings): Promise<void> {
  // The month is over in every zone by then, so no change of TIMEZONE can add to what was announced.
  const start = DateTime.fromMillis(Date.now() - 12 * HOUR, { zone: 'utc', locale: 'en' }).minus({
    months: 1,
  })
  const month = start.toFormat('yyyy-MM')
  const subject = `Your statement for ${start.toFormat('LLLL yyyy')} is ready`
  return db.transaction().execute(async (trx) => {
    const people = trx.selectFrom('users').where('email', 'is not', null).where('users.disabled', '=', false)
    const ready = trx
      .selectFrom('clients')
      .select((eb) => ['client_id', eb.val(month).as('month')])
      .where((eb) => eb.and({ mail_statements: true, disabled: false }))
      .where(
        'client_id',
        'in',
        trx.selectFrom('ledger_totals').select('client_id').where('month', '=', month),
      )
      .where('client_id', 'in', people.select('client_id'))
      .orderBy('client_id')
    const clients = await trx
      .insertInto('mailed_statements')
      .columns(['client_id', 'month'])
      .expression(ready)
      .onConflict((conflict) => conflict.doNothing())
      .returning('client_id')
      .execute()
    for (const { client_id } of clients) {
      const text = `${subject}. Sign in to read it:\n\n${settings.PUBLIC_URL}/console/statements/${client_id}/${month}`
      for (const { id } of await people.select('id').where('client_id', '=', client_id).execute())
        await queueMessage(trx, vault, { user_id: id }, { subject, text })
    }
  })
}
