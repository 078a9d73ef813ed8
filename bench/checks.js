// Posts whose check takes 300 ms, and posts that need none beside them.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { postingMeanwhile } from './support/buying.js'
import { apiAs, bearer, spread, withLab } from './support/leadgate.js'
import { lead, postLoad } from './support/leads.js'

const ROUNDS = Number(process.env.ROUNDS ?? 5)
const SECONDS = 10

let isHanging = false
const service = createServer((request, reply) => {
  request.resume()
  if (!isHanging) setTimeout(() => reply.end('{"match":false}'), 300)
}).unref()
await once(service.listen(0, '127.0.0.1'), 'listening')

await withLab(async (lab) => {
  async function start() {
    const server = await lab.leadgate({ DESTINATION_ALLOWED_NETWORKS: '127.0.0.1', ACCESS_TOKEN_TTL: '3600' })
    return { ...server, authorization: await bearer(server.url, server.createClient('partner')) }
  }
  const plain = await start()
  const checking = await start()
  const admin = await apiAs(checking, 'admin')
  await admin('POST', 'checks', {
    name: 'Litigators',
    url: `http://127.0.0.1:${service.address().port}`,
    when: [{ field: 'source', op: 'in', value: ['checked'] }],
    passes: { path: 'match', equals: false },
  })
  let count = 0
  const posting = (server, source, perSecond) =>
    postingMeanwhile(
      server,
      {
        path: '/api/v1/leads',
        bodyOf: () => JSON.stringify({ ...lead(count++), source }),
        expected: '"status":"new"',
        perSecond,
      },
      () => sleep(SECONDS * 1000),
    )
  const figures = {}
  async function measure(round) {
    const [checked, beside] = await Promise.all([
      posting(checking, 'checked', 200),
      posting(checking, 'web', 20),
    ])
    const [, alone] = await Promise.all([posting(plain, 'checked', 200), posting(plain, 'web', 20)])
    const ratio = (await postLoad(checking)).rate / (await postLoad(plain)).rate
    if (round === 0) return
    for (const [name, value] of Object.entries({
      'A checked post at 200 a second, p50 in ms': checked.p50,
      'A checked post at 200 a second, p99 in ms': checked.p99,
      'A post that needs no check beside them, p50 in ms': beside.p50,
      'The same where no check exists': alone.p50,
      'Posts a second that need no check, as a share of those where none exists': ratio,
    }))
      (figures[name] ??= []).push(value)
  }
  for (let round = 0; round <= ROUNDS; round++) await measure(round)
  for (const [name, values] of Object.entries(figures))
    console.log(`${name}: ${spread(values, values[0] < 20 ? 2 : 0)}`)

  isHanging = true
  const [checked, beside] = await Promise.all([
    posting(checking, 'checked', 200),
    posting(checking, 'web', 20),
  ])
  for (const [name, { p50, p99 }] of Object.entries({ 'a checked post': checked, 'another post': beside }))
    console.log(`When the service hangs, ${name}: p50 ${p50.toFixed(0)} ms, p99 ${p99.toFixed(0)} ms`)
})
service.closeAllConnections()
