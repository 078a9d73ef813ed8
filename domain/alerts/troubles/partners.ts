// What is wrong with what partners send.
import type { Db } from '#db/connection.js'
import { unionOfAll } from '#db/fragments.js'
import { readTogether } from '#db/locks.js'
import type { Client, Snapshot } from '#domain/access/snapshot.js'
import { firstOpening } from '#domain/base/hours.js'
import { timeIdFloor, timeOfId } from '#domain/base/ids.js'
import { quote } from '#domain/base/problem.js'
import { HOUR, iso, MINUTE } from '#domain/base/time.js'
import { Budgets } from '#domain/buying/books/budgets.js'
import { Catalogue } from '#domain/buying/books/catalogue.js'
import { Caps } from '#domain/intake/books/caps.js'
import { limitOf } from '#domain/intake/decide/limits.js'
import { QUARTER_HOUR } from '#domain/leads/books/scores.js'
import { Tester, type TestedLead } from '#domain/leads/conditions.js'
import type { WriterSettings } from '#domain/leads/settings.js'
import { Round } from '#domain/leads/writer/round.js'
import type { Trouble } from '../schema.js'

const RECENT_POSTS = 50
const ENOUGH_POSTS = 10

/** Its newest lead, and when it last sent anything. Pings are counted by the quarter hour, so one counts as at the end of that. */
async function lastHeardOf(db: Db, { client_id, created_at }: Client) {
  const lead = await db
    .selectFrom('leads')
    .selectAll()
    .where('client_id', '=', client_id)
    .orderBy('id', 'desc')
    .limit(1)
    .executeTakeFirst()
  const { refusal, ping } = await db
    .selectNoFrom((eb) => [
      eb
        .selectFrom('rejections')
        .select('id')
        .where('client_id', '=', client_id)
        .orderBy('id', 'desc')
        .limit(1)
        .as('refusal'),
      eb
        .selectFrom('ping_counts')
        .select('quarter_hour')
        .where('client_id', '=', client_id)
        .where('quarter_hour', '>', iso(Date.parse(lead?.created_at ?? created_at) - QUARTER_HOUR))
        .orderBy('quarter_hour', 'desc')
        .limit(1)
        .as('ping'),
    ])
    .executeTakeFirstOrThrow()
  const times = [
    Date.parse(lead?.created_at ?? created_at),
    refusal ? timeOfId(refusal) : 0,
    ping ? Date.parse(ping) + QUARTER_HOUR : 0,
  ]
  return { lead, at: Math.max(...times) }
}

/** Whether it has had so many minutes since then in which its caps and the buying rules would have taken a lead like its last. */
async function couldHaveSent(
  db: Db,
  settings: WriterSettings,
  owner: Client,
  minutes: number,
  { lead, at }: Awaited<ReturnType<typeof lastHeardOf>>,
): Promise<boolean> {
  const now = Date.now()
  if (now - at < minutes * MINUTE) return false
  const round = new Round(settings, [], at)
  await round.book(Catalogue).fix((reads) => readTogether(db, reads))
  round.book(Caps).ask(owner)
  round.book(Budgets).ask()
  await readTogether(db, round.reads())
  const tester = new Tester(lead ?? ({ client_id: owner.client_id } as TestedLead))
  const rules = round
    .book(Catalogue)
    .current.rules.filter(
      (rule) => (lead || rule.when.every(({ field }) => field === 'client_id')) && tester.fits(rule),
    )
  const limit = limitOf(round, owner, rules, { test: false, price: lead?.price ?? null })
  const hours = rules.flatMap((rule) => rule.hours ?? [])
  const step = Math.ceil(minutes / 100)
  let time = limit ? Date.parse(limit.resets_at) : at
  for (let open = 0; open < minutes && time <= now; open += step)
    time =
      (firstOpening(hours, settings.TIMEZONE, time) ?? Infinity) + Math.min(step, minutes - open) * MINUTE
  return time <= now
}

export async function silentPartners(
  db: Db,
  settings: WriterSettings,
  { clients }: Snapshot,
): Promise<Trouble[]> {
  const troubles: Trouble[] = []
  for (const client of clients.values()) {
    const { client_id, name, disabled, silent_after_minutes: minutes } = client
    if (disabled || minutes === null) continue
    const last = await lastHeardOf(db, client)
    if (await couldHaveSent(db, settings, client, minutes, last))
      troubles.push({
        subject_id: client_id,
        since: iso(last.at),
        message: `The partner ${quote(name)} has gone silent.`,
        advice: 'Look at its calls for failed sign-ins, and ask it whether it is still sending.',
        page: `partners/${client_id}`,
      })
  }
  return troubles
}

/** Tests, a file's rows, and refusals by the centre's own limits say nothing of a partner's posts. */
export async function refusedPartners(
  db: Db,
  _settings: WriterSettings,
  { clients }: Snapshot,
): Promise<Trouble[]> {
  const floor = timeIdFloor(Date.now() - HOUR)
  const rows = await db
    .selectFrom('clients')
    .crossJoinLateral((eb) => {
      const newest = (table: 'leads' | 'rejections') =>
        eb
          .selectFrom(table as 'rejections')
          .select((eb) => [
            'id',
            'test',
            'import_id',
            (table === 'leads' ? eb.val('accepted') : eb.ref('reason')).as('outcome'),
          ])
          .whereRef(`${table as 'rejections'}.client_id`, '=', 'clients.client_id')
          .where('id', '>', floor)
          .orderBy('id', 'desc')
          .limit(RECENT_POSTS)
      return eb
        .selectFrom(unionOfAll([newest('leads'), newest('rejections')]).as('both_kinds'))
        .selectAll()
        .orderBy('id', 'desc')
        .limit(RECENT_POSTS)
        .as('posts')
    })
    .select(({ fn }) => [
      'client_id',
      fn.countAll<number>().as('posts'),
      fn.countAll<number>().filterWhere('outcome', '<>', 'accepted').as('refused'),
      fn
        .min<string>(fn<string>('text', ['posts.id']))
        .filterWhere('outcome', '<>', 'accepted')
        .as('first'),
    ])
    .where((eb) =>
      eb.and([
        eb.not('disabled'),
        eb.not('posts.test'),
        eb('import_id', 'is', null),
        eb('outcome', '<>', 'cap_reached'),
      ]),
    )
    .groupBy('client_id')
    .execute()
  return rows
    .filter(({ posts, refused }) => posts >= ENOUGH_POSTS && refused > posts / 2)
    .map(({ client_id, posts, refused, first }) => ({
      subject_id: client_id,
      since: iso(timeOfId(first)),
      message: `The partner ${quote(clients.get(client_id)?.name ?? client_id)} has had ${refused} of its last ${posts} posts refused.`,
      advice: 'Read the reasons, and tell the partner or mend its settings.',
      page: `refused?client_id=${client_id}`,
    }))
}
