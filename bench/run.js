// Leadgate beside each peer, alternating, as medians of several rounds. Name cases to run only those.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { cpus } from 'node:os'
import { resolve } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import pg from 'pg'
import copy from 'pg-copy-streams'
import { ping, postingMeanwhile, setUpBuying } from './support/buying.js'
import { apiAs, basic, bearer, expect, median, query, timed, withLab } from './support/leadgate.js'
import { csv, importCsv, lead, postLoad } from './support/leads.js'
import { load } from './support/load.js'
import { seed } from './support/seed.js'

const ROUNDS = Number(process.env.ROUNDS ?? 5)
const IMPORT_ROWS = 100_000
const STORED = 1_000_000

const peerFile = (name) => fileURLToPath(new URL(`peers/${name}.js`, import.meta.url))
const results = {}

/** Warms each side up, runs them in turn, and returns each side's runs. */
async function alternate(sides, rounds = ROUNDS) {
  const runs = sides.map(() => [])
  for (let round = 0; round <= rounds; round++) {
    for (const [index, side] of sides.entries()) {
      runs[index].push(await side())
      await sleep(1000)
    }
  }
  return runs.map((side) => side.slice(1))
}

/** Each figure is a median, with its range. The ratio is taken within each round. */
function report(work, ours, peer, { figure = 'rate', least, most } = {}) {
  const shown = (values) => {
    const [middle, low, high] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
      Number(value.toPrecision(3)),
    )
    return `${middle} (${low}–${high})`
  }
  const ratios = ours.map((run, round) => run[figure] / peer[round][figure])
  results[work] = {
    Leadgate: shown(ours.map((run) => run[figure])),
    peer: shown(peer.map((run) => run[figure])),
    ratio: shown(ratios),
    ...(least && { target: `≥ ${least}`, met: median(ratios) >= least }),
    ...(most && { target: `≤ ${most}`, met: median(ratios) <= most }),
  }
}

const tokens = (url, client, seconds) => () =>
  load({
    url,
    seconds,
    headers: { authorization: basic(client), 'content-type': 'application/x-www-form-urlencoded' },
    next: () => ({ line: 'POST /oauth/token', body: 'grant_type=client_credentials' }),
  })

const posts = (server, seconds) => () => postLoad(server, seconds)

let nextSingle = 0
const singlePosts =
  ({ url, authorization }) =>
  async () => {
    const times = []
    const headers = { authorization, 'content-type': 'application/json' }
    while (times.length < 100) {
      const options = { method: 'POST', headers, body: JSON.stringify(lead(nextSingle++)) }
      times.push(
        (await timed(async () => (await expect(201, fetch(`${url}/api/v1/leads`, options))).text())).ms,
      )
      await sleep(20)
    }
    return { p50: median(times) }
  }

/** Leadgate with a partner whose caps are checked on every lead, and never reached. */
async function withPartner(server) {
  const client = server.createClient('partner', '--daily-cap', '1000000000', '--monthly-cap', '1000000000')
  return { ...server, client, authorization: await bearer(server.url, client) }
}

/** The same, with conditions and prices, and a destination that every lead is routed to. It never answers. */
async function withTerms(lab) {
  const server = await withPartner(await lab.leadgate({ DESTINATION_ALLOWED_NETWORKS: '127.0.0.1' }))
  const admin = await apiAs(server, 'admin')
  const inRegion = (...value) => [{ field: 'region', op: 'in', value }]
  await admin('PATCH', `clients/${server.client.client_id}`, {
    accept_if: [
      ...inRegion('DC', 'MA', 'AZ', 'IL', 'CA', 'TX', 'FL', 'WA'),
      { field: 'email', op: 'present', value: true },
    ],
    prices: [{ when: inRegion('TX'), price: '20.00' }, { price: '12.50' }],
  })
  const silent = createServer().unref()
  await once(silent.listen(0, '127.0.0.1'), 'listening')
  const when = [{ field: 'phone', op: 'present', value: true }]
  await admin('POST', 'destinations', {
    name: 'Dialler',
    url: `http://127.0.0.1:${silent.address().port}`,
    when,
  })
  return server
}

async function bareRoute(lab) {
  const server = await lab.launch([peerFile('bare-route')], { DATABASE_URL: await lab.newDatabase() })
  return { ...server, authorization: `Bearer ${await (await fetch(`${server.url}/token`)).text()}` }
}

async function copyRows(from, to) {
  const source = new pg.Client(from)
  const target = new pg.Client(to)
  await Promise.all([source.connect(), target.connect()])
  const rows = await source.query(copy.to('copy leads to stdout')).toArray()
  const { ms } = await timed(() => pipeline(rows, target.query(copy.from('copy leads from stdin'))))
  await Promise.all([source.end(), target.end()])
  return ms
}

const CASES = {
  async tokens(lab) {
    const ours = await withPartner(await lab.leadgate())
    const peer = await lab.launch([peerFile('oidc-provider')])
    const two = await withPartner(await lab.leadgate({ WORKERS: '2' }))
    const [a, c, b] = await alternate([
      tokens(ours.url, ours.client),
      tokens(two.url, two.client),
      tokens(peer.url, { client_id: 'bench', client_secret: 'bench' }),
    ])
    report('tokens a second', a, b)
    report('tokens a second, two workers', c, b, { least: 1.8 })
  },

  async posts(lab) {
    const servers = [
      await withPartner(await lab.leadgate()),
      await bareRoute(lab),
      await withTerms(lab),
      await withPartner(await lab.leadgate({ WORKERS: '2' })),
    ]
    const [ours, bare, routed, two] = await alternate(servers.map((server) => posts(server)))
    report('posts a second', ours, bare, { least: 0.95 })
    report('posts a second, two workers beside one', two, ours, { least: 1 })
    report('posts, p99 in ms', ours, bare, { figure: 'p99', most: 1 })
    report('posts a second, priced and routed', routed, bare, { least: 0.8 })
  },

  async buying(lab) {
    const plain = await withPartner(await lab.leadgate())
    const priced = await withPartner(await lab.leadgate())
    await (
      await apiAs(priced, 'admin')
    )('PATCH', `clients/${priced.client.client_id}`, { prices: [{ price: '12.50' }] })
    const buying = await setUpBuying(await withPartner(await lab.leadgate()))
    let n = 0
    const pings = () =>
      load({
        url: buying.url,
        headers: { authorization: buying.authorization, 'content-type': 'application/json' },
        next: () => ({ line: 'POST /api/v1/pings', body: ping(n++) }),
      })
    const [without, atOnePrice, posted, pinged] = await alternate([
      posts(plain),
      posts(priced),
      posts(buying),
      pings,
    ])
    report('pings a second, beside plain posts', pinged, without, { least: 1.5 })
    report('posts a second with buying set up, beside plain posts', posted, without, { least: 0.9 })
    report('the same, beside posts at one price', posted, atOnePrice)
  },

  async pings(lab) {
    const rows = 500_000
    const file = csv(0, rows)
    const server = await setUpBuying(await withPartner(await lab.leadgate({ ACCESS_TOKEN_TTL: '3600' })))
    const { p50, p99 } = await postingMeanwhile(
      server,
      { path: '/api/v1/pings', bodyOf: ping, expected: '"outcome":"bid"', perSecond: 200 },
      () => importCsv(server.url, server.authorization, file, rows),
    )
    results['a ping during an import, p50 in ms'] = { Leadgate: p50.toFixed(1) }
    results['a ping during an import, p99 in ms'] = {
      Leadgate: p99.toFixed(1),
      target: '< 50',
      met: p99 < 50,
    }
  },

  async single(lab) {
    const servers = [await withPartner(await lab.leadgate()), await bareRoute(lab)]
    const [ours, bare] = await alternate(servers.map(singlePosts))
    report('one post when idle, in ms', ours, bare, { figure: 'p50', most: 2 })
  },

  /** BEFORE names a folder in which another commit has been built. */
  async before(lab) {
    if (!process.env.BEFORE) return
    const servers = [
      await lab.leadgate(),
      await lab.leadgate({}, resolve(process.env.BEFORE, 'dist/cli/main.js')),
    ]
    const [now, before] = await alternate(
      [posts(await withPartner(servers[0])), posts(await withPartner(servers[1]))],
      2 * ROUNDS,
    )
    report('posts a second, beside an earlier build', now, before, { least: 1 })
  },

  async updates(lab) {
    const server = await withPartner(await lab.leadgate())
    const authorization = await bearer(server.url, server.createClient('agent'))
    await importCsv(server.url, server.authorization, csv(0, IMPORT_ROWS), IMPORT_ROWS)
    const ids = await query(server.env.DATABASE_URL, 'select id from leads order by random()')
    let turn = 0
    const changing = (method, path, bodyOf) => () =>
      load({
        url: server.url,
        headers: { authorization, 'content-type': 'application/json' },
        next: () => ({
          line: `${method} /api/v1/leads/${ids[++turn % ids.length].id}${path}`,
          body: JSON.stringify({ ...bodyOf(turn), notes: `Call ${turn}.` }),
        }),
      })
    // Each is a real change, to a column that has an index.
    const updates = changing('PATCH', '', (n) => ({
      status: Math.floor(n / ids.length) % 2 ? 'lost' : 'contacted',
    }))
    const attempts = changing('POST', '/attempts', (n) => ({
      result: n % 3 ? 'no_answer' : 'interested',
      call_id: String(n),
    }))
    const [updated, attempted, posted] = await alternate([updates, attempts, posts(server)])
    report('attempts a second, beside posts', attempted, posted, { least: 0.5 })
    report('updates a second, beside posts', updated, posted, { least: 0.5 })
  },

  /** Of ten requests, four are posts, two pings, two attempts and two reads. Every lead is priced, and sent to a dialler. */
  async mixed(lab) {
    const dialler = createServer((request, reply) => request.resume().on('end', () => reply.end())).unref()
    await once(dialler.listen(0, '127.0.0.1'), 'listening')
    let n = 1_000_000
    async function mixedOn(WORKERS) {
      const server = await setUpBuying(
        await withPartner(await lab.leadgate({ WORKERS, DESTINATION_ALLOWED_NETWORKS: '127.0.0.1' })),
      )
      await importCsv(server.url, server.authorization, csv(0, 10_000), 10_000)
      const ids = await query(server.env.DATABASE_URL, 'select id from leads')
      // One client does it all, because the load has one set of headers.
      const admin = await apiAs(server, 'admin')
      const { prices } = await admin('GET', `clients/${server.client.client_id}`)
      await admin('PATCH', `clients/${admin.client_id}`, { pings: 'on', prices })
      await admin('POST', 'destinations', {
        name: 'Dialler',
        url: `http://127.0.0.1:${dialler.address().port}`,
      })
      const post = () => ({ line: 'POST /api/v1/leads', body: JSON.stringify(lead(n)) })
      const others = [
        () => ({ line: 'POST /api/v1/pings', body: ping(n) }),
        () => ({
          line: `POST /api/v1/leads/${ids[n % ids.length].id}/attempts`,
          body: '{"result":"no_answer"}',
        }),
        () => ({ line: 'GET /api/v1/leads?limit=20', body: '' }),
      ]
      const headers = { authorization: admin.authorization, 'content-type': 'application/json' }
      return () => load({ url: server.url, headers, next: () => (others[++n % 5] ?? post)() })
    }
    const [one, two] = await alternate([await mixedOn('1'), await mixedOn('2')])
    report('mixed requests a second, two workers beside one', two, one)
    report('their p99 in ms', two, one, { figure: 'p99' })
  },

  async indexes(lab) {
    const withThem = await lab.leadgate()
    const without = await lab.leadgate()
    const filters = ['source_id', 'campaign_id', 'status_id', 'changed', 'lane'].map(
      (name) => `leads_${name}_idx`,
    )
    await query(without.env.DATABASE_URL, `drop index ${filters.join()}, leads_id_idx1, leads_phone_end_idx`)
    const [a, b] = await alternate(
      [posts(await withPartner(withThem)), posts(await withPartner(without))],
      3 * ROUNDS,
    )
    report("posts a second, beside none of the filters' indexes", a, b, { least: 0.95 })
  },

  async million(lab) {
    const full = await lab.leadgate()
    const empty = await lab.leadgate()
    await seed(full.env, STORED)
    await query(full.env.DATABASE_URL, 'checkpoint')
    const [a, b] = await alternate([posts(await withPartner(full)), posts(await withPartner(empty))])
    report('posts a second, a million stored', a, b, { least: 0.7 })
  },

  async import(lab) {
    const file = csv(0, IMPORT_ROWS)
    let filled
    async function importing() {
      filled = await withPartner(await lab.leadgate())
      const { ms } = await timed(() => importCsv(filled.url, filled.authorization, file, IMPORT_ROWS))
      await filled.stop()
      return { rate: (IMPORT_ROWS * 1000) / ms }
    }
    async function copying() {
      const empty = await lab.leadgate()
      await empty.stop()
      return {
        rate: (IMPORT_ROWS * 1000) / (await copyRows(filled.env.DATABASE_URL, empty.env.DATABASE_URL)),
      }
    }
    const [ours, copied] = await alternate([importing, copying])
    report('imported rows a second', ours, copied, { least: 0.45 })
  },

  async memory(lab) {
    const server = await withPartner(await lab.leadgate({ ACCESS_TOKEN_TTL: '3600' }))
    await sleep(45_000)
    const readings = [`idle ${server.memory().now}`]
    for (let done = 0; done < 1_000_000;) {
      for (const work of [tokens(server.url, server.client, 20), posts(server, 20)])
        done += (await work()).count
      readings.push(`after ${done} requests ${server.memory().now}`)
    }
    await sleep(90_000)
    console.log(`Resident MB: ${[...readings, `idle again ${server.memory().now}`].join(', ')}`)
  },
}

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`)
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES)) {
  if (!Object.hasOwn(CASES, name)) throw new Error(`The cases are ${Object.keys(CASES).join(', ')}.`)
  console.log(`Measuring ${name}…`)
  await withLab(CASES[name])
}
console.table(results)
