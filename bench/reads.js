// The latency of reads and of the queue with few and with many leads stored, and the memory that exporting the many takes.
// Name two sizes to change them.
import { toCursor } from '#domain/base/paging.js'
import { bearer, closedHours, expect, median, query, spread, timed, withLab } from './support/leadgate.js'
import { lead } from './support/leads.js'
import { seed, TRIED, WORKED } from './support/seed.js'

const SIZES = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [500_000, 5_000_000]
const ROUNDS = 51

// Each round asks for another lead, spread over the whole table.
const sample = (size, round) => lead(Math.floor((size * round) / ROUNDS))
// Storing the leads takes a while, so each size has a present of its own: the moment of its last change.
const ago = ({ present }, seconds) => new Date(present - seconds * 1000).toISOString()
const monthOf = (server) => ago(server, 0).slice(0, 7)
// A path, and perhaps the instance to ask: one whose calling hours never come, or one whose never end.
const READS = {
  'first page': () => 'leads',
  'deep page': ({ deepCursor }) => `leads?cursor=${deepCursor}`,
  'phone look-up': ({ size }, round) => `leads?phone=${encodeURIComponent(sample(size, round).phone)}`,
  'search, a rare surname': ({ size }, round) => `leads?q=${sample(size, round).last_name}`,
  'search, a common first name': ({ size }, round) => `leads?q=${sample(size, round).first_name}`,
  'search, a word with unusual letters': () => 'leads?q=quillfeather',
  'search, the last four digits': ({ size }, round) => `leads?q=${sample(size, round).phone.slice(-4)}`,
  'search, two letters, no match': () => 'leads?q=zq',
  'a source, no match': () => 'leads?source=none',
  'a campaign, no match': () => 'leads?campaign=none',
  'a campaign that ended weeks ago': () => 'leads?campaign=week-0',
  'callable, no match': () => ['leads?callable=true', 'atNight'],
  'not callable, no match': () => ['leads?callable=false', 'allDay'],
  callable: () => ['leads?callable=true', 'allDay'],
  'a status, no match': () => 'leads?status=returned',
  'several statuses': () => 'leads?status=returned,converted,lost',
  'changed in the last ten minutes': (server) => `leads?updated_from=${ago(server, 600)}`,
  'changed in the last day, oldest first': (server) =>
    `leads?updated_from=${ago(server, 86_400)}&order=oldest`,
  'changed, no match': (server) => `leads?updated_from=${ago(server, -600)}`,
  'oldest first': () => 'leads?order=oldest',
  'counting all': () => 'leads?count=true',
  'counting a source': () => 'leads?count=true&source=web',
  'counting the callable': () => ['leads?count=true&callable=true', 'allDay'],
  "a month's statistics": () => 'stats?timezone=America/Chicago',
  "a month's scorecard": () => 'stats/quality?group_by=client,source',
  "a month's statements": () => 'statements',
  "one partner's statement": (server) => `statements/${server.partner}/${monthOf(server)}`,
  "a statement's first entries": (server) => `statements/${server.partner}/${monthOf(server)}/entries`,
}

await withLab(async (lab) => {
  const servers = []
  for (const size of SIZES) {
    const server = await lab.leadgate({ ACCESS_TOKEN_TTL: '86400' })
    await seed(server.env, size, WORKED, TRIED)
    const [{ id, client_id: partner }] = await query(
      server.env.DATABASE_URL,
      'select id, client_id from leads order by id offset $1 limit 1',
      [size / 10],
    )
    const [{ present }] = await query(server.env.DATABASE_URL, 'select max(updated_at) as present from leads')
    const headers = {
      authorization: await bearer(server.url, server.createClient('admin')),
      'content-type': 'application/json',
    }
    const another = (CALL_FROM, CALL_UNTIL) =>
      lab.leadgate({ ...server.env, PORT: undefined, PUBLIC_URL: server.url, CALL_FROM, CALL_UNTIL })
    const instances = {
      server,
      allDay: await another('00:00', '24:00'),
      atNight: await another(...closedHours()),
    }
    const get = (path, at = 'server') =>
      expect(200, fetch(`${instances[at].url}/api/v1/${path}`, { headers }))
    const post = (status, at, path, body = {}) =>
      expect(
        status,
        fetch(`${instances[at].url}/api/v1/${path}`, { method: 'POST', headers, body: JSON.stringify(body) }),
      )
    servers.push({ ...server, size, present, get, post, partner, deepCursor: toCursor(id) })
  }

  const table = {}
  /** The sizes take turns. `ask` gives the time of one request. */
  async function compare(name, ask) {
    const times = servers.map(() => [])
    for (let round = 0; round < ROUNDS; round++) {
      for (const [index, server] of servers.entries()) times[index].push(await ask(server, round))
    }
    table[name] = {
      ...Object.fromEntries(SIZES.map((size, index) => [`ms at ${size}`, spread(times[index])])),
      ratio: +(median(times.at(-1)) / median(times[0])).toFixed(2),
    }
  }

  for (const [name, pathFor] of Object.entries(READS)) {
    await compare(name, async (server, round) => {
      const { ms, result } = await timed(async () =>
        (await server.get(...[pathFor(server, round)].flat())).json(),
      )
      if ((result.data.length === 0) !== name.endsWith('no match'))
        throw new Error(`${name} found ${result.data.length}.`)
      return ms
    })
  }

  const rule = { name: 'Three a day', country: 'US', max_attempts: 3, per_hours: 24 }
  for (const { post } of servers) await post(201, 'allDay', 'calling-rules', rule)
  await compare(
    'not callable, under a limit on attempts',
    async ({ get }) => (await timed(async () => (await get('leads?callable=false', 'allDay')).json())).ms,
  )
  await compare('the next lead, by day', async ({ post }) => {
    const { ms, result } = await timed(async () => (await post(200, 'allDay', 'queue/next')).json())
    await post(201, 'allDay', `leads/${result.lead.id}/attempts`, { result: 'no_answer' })
    return ms
  })
  await compare(
    'the next lead, by night',
    async ({ post }) => (await timed(() => post(204, 'atNight', 'queue/next'))).ms,
  )
  console.table(table)

  const largest = servers.at(-1)
  const { ms, result: lines } = await timed(async () => {
    let count = 0
    for await (const chunk of (await largest.get('leads/export')).body) {
      for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) count++
    }
    return count
  })
  if (lines !== largest.size + 1) throw new Error(`The export has ${lines} lines.`)
  console.log(
    `Exported ${largest.size} leads as CSV in ${(ms / 1000).toFixed(0)} s, at a peak of ${largest.memory().peak} MB.`,
  )
})
