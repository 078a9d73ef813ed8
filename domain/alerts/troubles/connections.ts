// What is wrong with the systems that Leadgate sends to.
import type { Db } from '#db/connection.js'
import { quote } from '#domain/base/problem.js'
import { fromNow, MINUTE } from '#domain/base/time.js'
import { checkHealth } from '#domain/buying/checks/read.js'
import { SETTING } from '#domain/delivery/destinations/setting-columns.js'
import { isLive } from '../outbox.js'
import type { Trouble } from '../schema.js'

const CHECK_BEHIND_AFTER = 5 * MINUTE

const destinations = (db: Db) =>
  db
    .selectFrom('destinations')
    .select(['id', SETTING.name.as('name'), SETTING.alert_after_seconds.as('seconds')])
    .where('deleted', 'is', false)

const hasLasted = (since: string | null, seconds: number): since is string =>
  since !== null && since <= fromNow(-1000 * seconds)

export async function pausedDestinations(db: Db): Promise<Trouble[]> {
  const rows = await destinations(db)
    .innerJoin('channels', 'channels.destination_id', 'destinations.id')
    .select(['paused_since', 'pause_reason', 'denials'])
    .where('kind', '=', 'lead')
    .where((eb) => eb.not(SETTING.disabled))
    .execute()
  return rows.flatMap(({ id, name, seconds, paused_since: since, pause_reason, denials }) =>
    hasLasted(since, seconds)
      ? {
          subject_id: id,
          since,
          message: `The destination ${quote(name)} is paused, so it gets no leads. ${pause_reason}`,
          advice:
            denials > 0 ? 'Mend its login.' : 'See that it is running. Its leads are sent once it answers.',
          page: `destinations/${id}/log`,
        }
      : [],
  )
}

export async function destinationsBehind(db: Db): Promise<Trouble[]> {
  const rows = await destinations(db)
    .select((eb) => {
      const stop = eb
        .selectFrom('handoffs')
        .select(({ fn }) => fn.min('stop_since').as('since'))
        .whereRef('destination_id', '=', 'destinations.id')
      const optOut = eb
        .selectFrom('notices')
        .select(({ fn }) => fn.min('queued_at').as('since'))
        .whereRef('destination_id', '=', 'destinations.id')
      return eb.fn<string | null>('least', [stop, optOut]).as('since')
    })
    .execute()
  return rows.flatMap(({ id, name, seconds, since }) =>
    hasLasted(since, seconds)
      ? {
          subject_id: id,
          since,
          message: `The destination ${quote(name)} has not taken a stop, an opt-out or the removal of a barred number, so it may call someone who must not be called.`,
          advice: 'Mend the cause that its log gives, or stop its calls until then.',
          page: `destinations/${id}/log`,
        }
      : [],
  )
}

export async function failingChecks(db: Db): Promise<Trouble[]> {
  return (await checkHealth(db)).flatMap(({ id, name, disabled, failing_since, last_error, due_since }) => {
    const since = failing_since ?? (hasLasted(due_since, CHECK_BEHIND_AFTER / 1000) && due_since)
    return since && !disabled
      ? {
          subject_id: id,
          since,
          message: failing_since
            ? `The check ${quote(name)} is failing. ${last_error}`
            : `The check ${quote(name)} has yet to answer for some leads.`,
          advice: "Try it on a sample, and see to its key, its funds and its service's state.",
          page: `buying/checks/${id}`,
        }
      : []
  })
}

/** The mail to users counts as one channel, without an id. */
export async function failingChannels(db: Db): Promise<Trouble[]> {
  const rows = await db
    .selectFrom('messages')
    .leftJoin('alert_channels', 'alert_channels.id', 'messages.channel_id')
    .distinctOn('channel_id')
    .select(['channel_id', 'email', 'url', 'failing_since', 'failure'])
    .where('failing_since', 'is not', null)
    .where(isLive())
    .orderBy('channel_id')
    .orderBy('failing_since')
    .$narrowType<{ failing_since: string }>()
    .execute()
  return rows.map(({ channel_id, email, url, failing_since, failure }) => ({
    subject_id: channel_id,
    since: failing_since,
    // The rest of a chat tool's URL is its secret.
    message: `${channel_id ? `Alerts do not reach ${email ?? new URL(url ?? '').host}` : 'An e-mail to a user cannot be sent'}. ${failure}`,
    advice: url
      ? 'Correct the URL, and try the channel.'
      : 'See to the address, SMTP_URL and the mail server.',
    page: 'alerts',
  }))
}
