// Partners, a feed reader and a webhook receiver against two instances, while things break. Then the books.
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { bearer, query, withLab } from '../support/leadgate.js'
import { lead } from '../support/leads.js'
import { faultsFor, startRedis, untilReady } from './faults.js'
import { persist, readFeed, startReceiver } from './parties.js'

const option = (value) => ({ type: 'string', default: String(value) })
const { values } = parseArgs({ options: { seed: option(1), faults: option(50), leads: option(100_000) } })
const [SEED, FAULTS, LEADS] = [values.seed, values.faults, values.leads].map(Number)
const SENDERS = 24
const CAP = Math.floor(LEADS / 10)

let state = SEED
const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647

/** Posts until enough leads are accepted and every fault has happened. Every tenth post doubles an earlier one. */
async function postLeads(world, partners) {
  let next = 0
  const sender = async () => {
    while (world.accepted < LEADS || world.faultsLeft > 0) {
      // Keeps the posts spread over the faults, without ever stopping them.
      if (world.accepted > (LEADS * (FAULTS - world.faultsLeft + 1)) / FAULTS) await sleep(100)
      const n = next++
      const partner = partners[n % partners.length]
      const headers = {
        authorization: partner.authorization,
        'content-type': 'application/json',
        'idempotency-key': `lead-${n}`,
      }
      const { status, json } = await persist(world, 'leads', {
        method: 'POST',
        headers,
        body: JSON.stringify(lead(n % 10 === 9 ? n - 3 : n)),
      })
      if (status === 201) world.accepted += Math.sign(partner.acknowledged.push(json.id))
      else if (json.code === 'duplicate') partner.duplicates++
      else if (json.code === 'cap_reached') partner.capped++
      else world.failures.push(`A post got ${status} ${json.code}.`)
    }
  }
  await Promise.all(Array.from({ length: SENDERS }, sender))
}

async function breakThings(world) {
  const faults = Object.entries(faultsFor(world, random))
  const counts = {}
  // Dealt like cards, so that even a short run has every kind.
  for (let deck = []; world.faultsLeft > 0; world.faultsLeft--) {
    while (world.accepted < (LEADS * (FAULTS - world.faultsLeft + 0.5)) / FAULTS) await sleep(20)
    if (deck.length === 0) deck = [...faults]
    const [[name, fault]] = deck.splice(Math.floor(random() * deck.length), 1)
    counts[name] = (counts[name] ?? 0) + 1
    console.log(`${world.accepted} leads: ${name}`)
    await fault()
    await untilReady(world.instances)
  }
  return counts
}

/** What is in one list more often than in the other, in words. */
function differences(names, lists) {
  const surplus = new Map()
  lists.forEach((list, side) =>
    list.forEach((item) => surplus.set(item, (surplus.get(item) ?? 0) + (side ? -1 : 1))),
  )
  return [...surplus]
    .filter(([, by]) => by !== 0)
    .map(([item, by]) => `${item}: ${Math.abs(by)} more ${names[by > 0 ? 0 : 1]}`)
}

/** For each check, what is wrong. */
async function checkBooks(world, partners, events, receiver, authorization) {
  const sql = (text, values) => query(world.instances[0].env.DATABASE_URL, text, values)
  const stored = await sql('select id, phone from leads')
  const [ids, phones] = [stored.map(({ id }) => id), stored.map(({ phone }) => phone)]
  const days = await sql(
    'select count(*)::int from leads where client_id = $1 group by (created_at at time zone $2)::date',
    [partners[0].client_id, 'UTC'],
  )
  const { data } = (await persist(world, 'stats?group_by=client', { headers: { authorization } })).json

  function miscounts({ client_id, acknowledged, duplicates, capped }) {
    const counted = data.find(({ key }) => key === client_id)
    return [
      ['accepted', counted.accepted, acknowledged.length],
      ['duplicates', counted.duplicates, duplicates],
      ['cap_reached', counted.refused.cap_reached, capped],
    ]
      .filter(([, inStatistics, answered]) => inStatistics !== answered)
      .map(
        ([figure, inStatistics, answered]) =>
          `${client_id}: ${inStatistics} ${figure} counted, ${answered} answered`,
      )
  }

  return {
    'each acknowledged lead is stored, and no other': differences(
      ['stored', 'acknowledged'],
      [ids, partners.flatMap(({ acknowledged }) => acknowledged)],
    ),
    'no phone is stored twice': differences(['stored'], [phones, [...new Set(phones)]]),
    'the cap was not passed': days
      .filter(({ count }) => count > CAP)
      .map(({ count }) => `${count} in a day, for a cap of ${CAP}`),
    'the statistics match the answers': partners.flatMap(miscounts),
    'the feed gave each event once': differences(
      ['stored', 'in the feed'],
      [ids, events.map(({ lead_id }) => lead_id)],
    ),
    'the receiver got every event': differences(
      ['received', 'in the feed'],
      [[...receiver.seen], events.map(({ id }) => id)],
    ),
    'no reply was unexpected': [...new Set(world.failures)],
  }
}

await withLab(async (lab) => {
  const world = {
    lab,
    redis: await startRedis(),
    faultsLeft: FAULTS,
    accepted: 0,
    retries: 0,
    turn: 0,
    frozenInWrite: 0,
    failures: [],
  }
  try {
    const first = await lab.leadgate({
      REDIS_URL: `redis://127.0.0.1:${world.redis.port}`,
      PUBLIC_URL: 'http://127.0.0.1',
      ACCESS_TOKEN_TTL: '86400',
      WEBHOOK_ALLOWED_NETWORKS: '127.0.0.1',
    })
    world.instances = [first, await lab.leadgate({ ...first.env, PORT: undefined })]
    const admin = await bearer(first.url, first.createClient('admin'))
    const partners = []
    for (const flags of [['--daily-cap', String(CAP)], [], [], []]) {
      const client = first.createClient('partner', ...flags)
      partners.push({
        ...client,
        authorization: await bearer(first.url, client),
        acknowledged: [],
        duplicates: 0,
        capped: 0,
      })
    }
    const receiver = await startReceiver(world, admin)

    let isOver = false
    const posting = postLeads(world, partners).then(() => (isOver = true))
    const [faults, events] = await Promise.all([
      breakThings(world),
      readFeed(world, admin, () => isOver),
      posting,
    ])
    for (const deadline = Date.now() + 600_000; receiver.seen.size < events.length && Date.now() < deadline;)
      await sleep(200)
    receiver.close()

    const books = await checkBooks(world, partners, events, receiver, admin)
    const { accepted, retries, frozenInWrite } = world
    console.table({
      ...faults,
      'freezes that held the lock': frozenInWrite,
      accepted,
      retries,
      deliveries: receiver.deliveries,
    })
    console.table(
      Object.fromEntries(Object.entries(books).map(([check, faults]) => [check, faults.length === 0])),
    )
    for (const [check, faults] of Object.entries(books)) {
      for (const fault of faults.slice(0, 20)) console.error(`Not so that ${check}. ${fault}`)
      if (faults.length > 0) process.exitCode = 1
    }
  } finally {
    await world.redis.stop()
  }
}).catch((error) => {
  console.error(error)
  process.exit(1)
})
