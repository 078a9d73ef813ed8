// What one partner's legal but awkward requests cost another, under a 512 MB heap. Name cases to run only those.
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { gzipSync } from 'node:zlib'
import { apiAs, timed, withLab } from './support/leadgate.js'

const ROWS = Number(process.env.ROWS ?? 50_000)
const times = (length, make) => Array.from({ length }, (_, n) => make(n))
let people = 0
const person = (more) => ({ phone: `+1312${2_000_000 + people++}`, ...more })
const batch = (more) => JSON.stringify({ leads: times(1000, () => person(more)) })
const NOTES = { notes: 'word '.repeat(1500) }
// A sample is never a duplicate, so any number of them can share a person. Each batch ends with a real lead of theirs.
const sample = (n) => ({ phone: '202-555-0100', email: 'sample@example.com', leadgate_test: n < 999 })
const again = (n) => ({ phone: '202-555-0100', email: 'again@example.com', external_id: `id-${n}` })
const optOut = (n) => ({ phone: '202-555-0100', email: `${n}@example.com`, do_not_call: true })
const csv = (header, count, row) => [header, ...times(count, row)].join('\n')
const extensions = (count) => csv('phone,extension', count, (n) => `202-555-0100,${n + 1}`)

// Each gives the requests that are sent at once, as a path and a body. `in` stands for an inbound URL.
const CASES = {
  batches: () => times(30, () => ['leads/batch', batch()]),
  'large batches': () => times(30, () => ['leads/batch', batch(NOTES)]),
  'compressed batches': () => times(30, () => ['leads/batch', gzipSync(batch(NOTES))]),
  'inbound lists': () => times(60, () => ['in', JSON.stringify(times(1000, () => person()))]),
  samples: () => times(90, () => ['leads/batch', JSON.stringify({ leads: times(1000, sample) })]),
  'one person, with no duplicate window': () =>
    times(50, (m) => ['leads/batch', JSON.stringify({ leads: times(1000, (n) => again(m * 1000 + n)) })]),
  'opt-outs of one phone': () =>
    times(30, (m) => ['leads/batch', JSON.stringify({ leads: times(1000, (n) => optOut(m * 1000 + n)) })]),
  'a source for each lead': () => [
    ['leads/import', csv('phone,source', ROWS, (n) => `${person().phone},s${n}`)],
  ],
  posts: () => times(3000, () => ['leads', JSON.stringify(person())]),
  imports: () => times(16, () => ['leads/import', csv('phone', ROWS / 10, () => person().phone)]),
  'a tenth of the extensions': () => [['leads/import', extensions(ROWS / 10)]],
  extensions: () => [['leads/import', extensions(ROWS)]],
  'a preview of extensions': () => [['leads/import?dry_run=true', extensions(ROWS)]],
  'XML attributes': () => times(5, () => ['in', `<lead ${times(80_000, (n) => `a${n}="1"`).join(' ')}/>`]),
  'XML elements': () => times(5, () => ['in', `<lead>${times(400_000, (n) => `<a${n}/>`).join('')}</lead>`]),
  'JSON keys': () => times(5, () => ['in', `{${times(500_000, (n) => `"a${n}":1`).join()}}`]),
  'nested JSON keys': () =>
    times(5, () => [
      'in',
      `{${times(50, (m) => `"b${m}":{${times(9000, (n) => `"a${n}":1`).join()}}`).join()}}`,
    ]),
  'form fields': () => times(5, () => ['in', times(500_000, (n) => `a${n}=1`).join('&')]),
  'large pings': () => times(30, () => ['pings', `{${times(5000, (n) => `"a${n}":1`).join()}}`]),
}

const table = {}
await withLab(async (lab) => {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES)) {
    console.log(`Measuring ${name}…`)
    const server = await lab.leadgate({
      NODE_OPTIONS: '--max-old-space-size=512',
      WORKERS: process.env.WORKERS,
      DUPLICATE_WINDOW_DAYS: name.endsWith('no duplicate window') ? '0' : undefined,
    })
    const admin = await apiAs(server, 'admin')
    const acme = await apiAs(server, 'partner')
    await admin('PATCH', `clients/${acme.client_id}`, { pings: 'on' })
    const inbound = await admin('POST', `clients/${acme.client_id}/inbound-urls`, {})
    const requests = CASES[name]()
    const statuses = {}
    async function send([path, body]) {
      const headers = {
        authorization: acme.authorization,
        'content-type': path === 'in' ? 'text/plain' : 'application/json',
      }
      const reply = await fetch(path === 'in' ? inbound.url : `${server.url}/api/v1/${path}`, {
        method: 'POST',
        headers,
        body,
      })
      await reply.arrayBuffer()
      statuses[reply.status] = (statuses[reply.status] ?? 0) + 1
    }

    const workerData = { url: server.url, client: server.createClient('partner') }
    const rival = new Worker(new URL('support/bystander.js', import.meta.url), { workerData })
    await once(rival, 'message')
    const sending = timed(() => Promise.all(requests.map(send))).finally(() => rival.postMessage('stop'))
    const [{ ms }, [longest]] = await Promise.all([sending, once(rival, 'message')])
    table[name] = {
      seconds: (ms / 1000).toFixed(1),
      statuses: JSON.stringify(statuses),
      "another partner's longest wait, ms": Math.round(longest),
      'peak MB': server.memory().peak,
    }
    await server.stop()
  }
})
console.table(table)
