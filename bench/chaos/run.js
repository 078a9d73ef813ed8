// A lead's whole life on two instances, one of them with workers, while things break. Then the books.
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { apiAs, withLab } from '../support/leadgate.js'
import { seeded } from '../support/seeded.js'
import { checkBooks } from './books.js'
import { areDone, startDialler } from './diallers.js'
import { faultsFor, startRedis, untilReady } from './faults.js'
import { addPartners, postLeads } from './partners.js'
import { readFeed, startReceiver } from './readers.js'
import { startChat, startCheck } from './services.js'
import { changePrices, listOptOuts, returnLeads, workTheQueue } from './staff.js'
import { World } from './world.js'

const option = (value) => ({ type: 'string', default: String(value) })
const { values } = parseArgs({ options: { seed: option(1), faults: option(200), leads: option(100_000) } })
const [seed, faults, leads] = [values.seed, values.faults, values.leads].map(Number)

async function breakThings(world) {
  const { random } = seeded(seed)
  const kinds = Object.entries(faultsFor(world, random))
  const counts = {}
  // Dealt like cards, so that even a short run has every kind.
  for (let deck = []; world.faultsLeft > 0; world.faultsLeft--) {
    while (world.leads.length < (leads * (faults - world.faultsLeft + 0.5)) / faults) await sleep(20)
    if (deck.length === 0) deck = [...kinds]
    const [[name, fault]] = deck.splice(Math.floor(random() * deck.length), 1)
    counts[name] = (counts[name] ?? 0) + 1
    console.log(`${world.leads.length} leads: ${name}`)
    await fault()
    await untilReady(world.instances)
  }
  return counts
}

async function setUp(world) {
  const first = await world.lab.leadgate({
    REDIS_URL: `redis://127.0.0.1:${world.redis.port}`,
    PUBLIC_URL: 'http://127.0.0.1',
    ACCESS_TOKEN_TTL: '86400',
    WEBHOOK_ALLOWED_NETWORKS: '127.0.0.1',
    DESTINATION_ALLOWED_NETWORKS: '127.0.0.1',
    CALL_FROM: '00:00',
    CALL_UNTIL: '24:00',
  })
  world.instances = [first, await world.lab.leadgate({ ...first.env, PORT: undefined, WORKERS: '2' })]
  world.admin = await apiAs(first, 'admin')
  world.partners = await addPartners(world, Math.floor(leads / 10))
  world.check = await startCheck(world)
  world.chat = await startChat(world)
  const agents = await apiAs(first, 'agent')
  const { url } = await world.admin('POST', `clients/${agents.client_id}/inbound-urls`, {
    purpose: 'attempts',
  })
  world.diallers = []
  for (const name of ['East', 'West'])
    world.diallers.push(await startDialler(world, name, new URL(url).pathname))
  return { agents, receiver: await startReceiver(world) }
}

/** Gives up after ten minutes, and leaves it to the books to say what is missing. */
async function until(isSo) {
  for (const deadline = Date.now() + 600_000; Date.now() < deadline && !(await isSo());) await sleep(200)
}

await withLab(async (lab) => {
  const world = Object.assign(new World(lab, seed), { redis: await startRedis(), faultsLeft: faults })
  try {
    const { agents, receiver } = await setUp(world)
    let isOver = false
    const staff = [workTheQueue(world, agents), listOptOuts(world), returnLeads(world), changePrices(world)]
    const writing = Promise.all([postLeads(world, { leads, faults }), ...staff])
      .then(() => until(() => areDone(world)))
      .then(() => (isOver = true))
    const [dealt, feed] = await Promise.all([breakThings(world), readFeed(world, () => isOver), writing])
    await until(() => receiver.seen.size >= feed.length)
    for (const party of [receiver, world.check, world.chat, ...world.diallers]) party.close()

    console.table({
      ...dealt,
      'freezes that held the lock': world.frozenInWrite,
      leads: world.leads.length,
      'offered to agents': world.offers.length,
      'taken by diallers': world.diallers.reduce((count, { taken }) => count + taken.size, 0),
      bids: world.leads.filter(({ bid }) => bid).length,
      stops: world.diallers.reduce((count, { stopped }) => count + stopped.size, 0),
      'alerts told': world.chat.told.size,
      attempts: world.attempts.length,
      'opt-outs': world.optOuts.size,
      credits: world.leads.filter(({ credited }) => credited).length,
      events: feed.length,
      retries: world.retries,
    })
    const books = Object.entries(await checkBooks(world, { feed, receiver }))
    console.table(Object.fromEntries(books.map(([check, wrong]) => [check, wrong.length === 0])))
    for (const [check, wrong] of books) {
      for (const one of wrong.slice(0, 20)) console.error(`Not so that ${check}. ${one}`)
      if (wrong.length > 0) process.exitCode = 1
    }
  } finally {
    await world.redis.stop()
  }
}).catch((error) => {
  console.error(error)
  process.exit(1)
})
