// Leadgate beside each peer, alternating, as medians of several rounds. Name cases to run only those.
import { cpus } from 'node:os'
import { resolve } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import pg from 'pg'
import copy from 'pg-copy-streams'
import { basic, bearer, median, query, timed, withLab } from './support/leadgate.js'
import { csv, importCsv, lead } from './support/leads.js'
import { load } from './support/load.js'
import { seed } from './support/seed.js'

const ROUNDS = Number(process.env.ROUNDS ?? 5)
const SECONDS = 5
const IMPORT_ROWS = 100_000
const STORED = 1_000_000

const peerFile = (name) => fileURLToPath(new URL(`peers/${name}.js`, import.meta.url))
const results = {}
let nextLead = 2 * STORED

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

/** Each side's median. The ratio is taken within each round, and is given as its median and its range. */
function report(work, ours, peer, { figure = 'rate', least, most } = {}) {
  const shown = (runs) => Number(median(runs.map((run) => run[figure])).toPrecision(3))
  const ratios = ours.map((run, round) => run[figure] / peer[round][figure])
  const ratio = median(ratios)
  results[work] = {
    Leadgate: shown(ours),
    peer: shown(peer),
    ratio: Number(ratio.toFixed(2)),
    range: `${Math.min(...ratios).toFixed(2)}–${Math.max(...ratios).toFixed(2)}`,
    ...(least && { target: `≥ ${least}`, met: ratio >= least }),
    ...(most && { target: `≤ ${most}`, met: ratio <= most }),
  }
}

const tokens = (url, client, options) => () =>
  load({
    url: `${url}/oauth/token`,
    headers: { authorization: basic(client), 'content-type': 'application/x-www-form-urlencoded' },
    body: () => 'grant_type=client_credentials',
    status: 200,
    seconds: SECONDS,
    ...options,
  })

const posts =
  ({ url, authorization }, options) =>
  () =>
    load({
      url: `${url}/api/v1/leads`,
      headers: { authorization, 'content-type': 'application/json' },
      body: () => JSON.stringify(lead(nextLead++)),
      status: 201,
      seconds: SECONDS,
      ...options,
    })

/** Leadgate with a partner whose caps are checked on every lead, and never reached. */
async function withPartner(server) {
  const client = server.createClient('partner', '--daily-cap', '1000000000', '--monthly-cap', '1000000000')
  return { ...server, client, authorization: await bearer(server.url, client) }
}

async function bareRoute(lab, settings) {
  const server = await lab.launch([peerFile('bare-route')], {
    DATABASE_URL: await lab.newDatabase(),
    ...settings,
  })
  return { ...server, authorization: `Bearer ${await (await fetch(`${server.url}/token`)).text()}` }
}

async function copyRows(from, to) {
  const [source, target] = [new pg.Client(from), new pg.Client(to)]
  await Promise.all([source.connect(), target.connect()])
  const rows = await source.query(copy.to('copy leads to stdout')).toArray()
  const { ms } = await timed(() => pipeline(rows, target.query(copy.from('copy leads from stdin'))))
  await Promise.all([source.end(), target.end()])
  return ms
}

const CASES = {
  async tokens(lab) {
    const [ours, peer] = [
      await withPartner(await lab.leadgate()),
      await lab.launch([peerFile('oidc-provider')]),
    ]
    const [a, b] = await alternate([
      tokens(ours.url, ours.client),
      tokens(peer.url, { client_id: 'bench', client_secret: 'bench' }),
    ])
    report('tokens a second', a, b, { least: 1.2 })
  },

  async posts(lab) {
    const servers = [
      await withPartner(await lab.leadgate()),
      await bareRoute(lab),
      await bareRoute(lab, { JWT_CACHE: '1' }),
    ]
    const [ours, bare, caching] = await alternate(servers.map((server) => posts(server)))
    report('posts a second', ours, bare, { least: 1 })
    report('posts, p99 in ms', ours, bare, { figure: 'p99', most: 1 })
    report('posts a second, peer caching JWTs', ours, caching)
    const [alone, bareAlone] = await alternate(
      servers.slice(0, 2).map((server) => posts(server, { connections: 1, requests: 100, pauseMs: 20 })),
    )
    report('one post when idle, in ms', alone, bareAlone, { figure: 'p50', most: 2 })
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
    await posts(server, { requests: 20_000, seconds: 600 })()
    const ids = (await query(server.env.DATABASE_URL, 'select id from leads order by random()')).map(
      ({ id }) => id,
    )
    let turn = 0
    const updates = () =>
      load({
        url: server.url,
        target: () => `PATCH /api/v1/leads/${ids[++turn % ids.length]}`,
        headers: { authorization, 'content-type': 'application/json' },
        // Each is a real change, to a column that has an index.
        body: () =>
          JSON.stringify({
            status: Math.floor(turn / ids.length) % 2 ? 'lost' : 'contacted',
            notes: `Call ${turn}.`,
          }),
        status: 200,
        seconds: SECONDS,
      })
    const attempts = () =>
      load({
        url: server.url,
        target: () => `POST /api/v1/leads/${ids[++turn % ids.length]}/attempts`,
        headers: { authorization, 'content-type': 'application/json' },
        body: () =>
          JSON.stringify({
            result: turn % 3 ? 'no_answer' : 'interested',
            call_id: String(turn),
            notes: `Call ${turn}.`,
          }),
        status: 201,
        seconds: SECONDS,
      })
    const [updated, attempted, posted] = await alternate([updates, attempts, posts(server)])
    report('attempts a second, beside posts', attempted, posted, { least: 0.5 })
    report('updates a second, beside posts', updated, posted, { least: 0.5 })
  },

  async indexes(lab) {
    const [withThem, without] = [await lab.leadgate(), await lab.leadgate()]
    const filters = ['source_id', 'campaign_id', 'status_id', 'updated_at_id', 'lane'].map(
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
    const [full, empty] = [await lab.leadgate(), await lab.leadgate()]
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
    const [ours, copied] = await alternate([importing, copying], 3)
    report('imported rows a second', ours, copied, { least: 0.35 })
  },

  async memory(lab) {
    const server = await withPartner(await lab.leadgate({ ACCESS_TOKEN_TTL: '3600' }))
    await sleep(45_000)
    const readings = [`idle ${server.memory().now}`]
    for (let done = 200_000; done <= 1_000_000; done += 200_000) {
      await tokens(server.url, server.client, { requests: 100_000, seconds: 600 })()
      await posts(server, { requests: 100_000, seconds: 600 })()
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
