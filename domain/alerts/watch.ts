// Tells each channel once when an alert opens, and once when it ends.
import type { Db } from '#db/connection.js'
import { withLock } from '#db/locks.js'
import type { Row } from '#db/rows.js'
import type { Access } from '#domain/access/access.js'
import { queueMessage, type Message } from '#domain/access/messages.js'
import { local } from '#domain/base/hours.js'
import { fromNow, MINUTE } from '#domain/base/time.js'
import { listAlerts, type AlertSettings } from './list.js'
import type { Alert } from './schema.js'

/** An alert that comes back within this time has flapped. From then on it must be gone this long to count as ended. */
const CALM_AFTER = 30 * MINUTE

const keyOf = ({ kind, subject_id }: Alert) => `${kind} ${subject_id}`

function messageOf(alert: Alert, isOpen: boolean, zone: string): Message {
  const { kind, subject_id, message, since, advice, url } = alert
  const began = `${local(zone, Date.parse(since)).toFormat('yyyy-MM-dd HH:mm')}, ${zone} time`
  const [headline = ''] = message.split(/(?<=\.) (?=[^"]*(?:"[^"]*"[^"]*)*$)/)
  return {
    subject: `${isOpen ? 'Alert' : 'Resolved'}: ${headline.slice(0, 200).toWellFormed()}`,
    text: isOpen
      ? `${message}\nIt began at ${began}.\n${advice}\n${url}`
      : `Resolved. This alert, which began at ${began}, has ended:\n${message}\n${url}`,
    facts: { kind, subject_id, since, state: isOpen ? 'open' : 'resolved' },
  }
}

/** What is to be stored of an alert, and who is to be told what. `alert` is undefined if it is not open now. */
function step(known: Row<'alerts'> | undefined, alert: Alert | undefined, channels: Row<'alert_channels'>[]) {
  const { told = [], gone_at = null, has_flapped = false } = known ?? {}
  if (alert) {
    // A channel that fails would only pile up messages about itself.
    const wanting = channels.filter(
      ({ id, kinds }) => (kinds?.includes(alert.kind) ?? true) && id !== alert.subject_id,
    )
    const toTell = wanting.map(({ id }) => id).filter((id) => !told.includes(id))
    return {
      toTell,
      state: { told: [...told, ...toTell], gone_at: null, has_flapped: has_flapped || gone_at !== null },
    }
  }
  const isCalm = gone_at !== null && gone_at <= fromNow(-CALM_AFTER)
  const hasEnded = isCalm || !has_flapped
  const toTell = hasEnded ? told.filter((id) => channels.some((channel) => channel.id === id)) : []
  return {
    toTell,
    state: isCalm ? undefined : { told: hasEnded ? [] : told, gone_at: gone_at ?? fromNow(0), has_flapped },
  }
}

const allChannels = (db: Db) => db.selectFrom('alert_channels').selectAll().execute()

/** The lock has the instances take turns, and a message commits together with the note that it was told. */
export async function watchAlerts(access: Access, settings: AlertSettings): Promise<void> {
  if ((await allChannels(access.db)).length === 0) return
  await withLock(access.db, 'alerts', async (trx) => {
    const channels = await allChannels(trx)
    const stored = new Map(
      (await trx.selectFrom('alerts').selectAll().execute()).map((row) => [row.key, row]),
    )
    const open = new Map((await listAlerts(trx, access, settings)).map((alert) => [keyOf(alert), alert]))
    for (const key of new Set([...stored.keys(), ...open.keys()])) {
      const known = stored.get(key)
      const { toTell, state } = step(known, open.get(key), channels)
      const alert = open.get(key) ?? (known?.alert as Alert)
      for (const channel_id of toTell)
        await queueMessage(
          trx,
          access.vault,
          { channel_id },
          messageOf(alert, open.has(key), settings.TIMEZONE),
        )
      if (!state) await trx.deleteFrom('alerts').where('key', '=', key).execute()
      else if (toTell.length > 0 || state.gone_at !== known?.gone_at)
        await trx
          .insertInto('alerts')
          .values({ key, alert: JSON.stringify(alert), ...state })
          .onConflict((conflict) =>
            conflict.column('key').doUpdateSet({ alert: JSON.stringify(alert), ...state }),
          )
          .execute()
    }
  })
}
