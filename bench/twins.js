// What an 8 MiB batch of awkward but legal leads costs, beside a plain one: the longest stall of the event loop.
import { monitorEventLoopDelay } from 'node:perf_hooks'
import { operator } from '#domain/access/actor.js'
import { createApiKey } from '#domain/access/credentials/api-keys.js'
import { createClient } from '#domain/clients/manage.js'
import { buildApp } from '../dist/app.js'
import { loadConfig } from '../dist/config.js'
import { median, withLab } from './support/leadgate.js'
import { lead } from './support/leads.js'

const LEADS = 1000
const BYTES = 7800
const ROUNDS = 3

const filled = (piece) => piece.repeat(BYTES / Buffer.byteLength(JSON.stringify(piece).slice(1, -1)))
const inNotes = (piece) => () => ({ notes: filled(piece) })
const asKeys = (value) => (n) =>
  Object.fromEntries(Array.from({ length: 190 }, (_, key) => [`answer_${key}`, value(n, key)]))
const words = asKeys(() => 'some plain words here')

// Each has the twin that it is measured against, and what it adds to every lead.
const SHAPES = {
  'plain notes': [undefined, inNotes('word ')],
  'a 16-digit id as text': ['plain notes', () => ({ notes: filled('word '), ref: '1234567890123456' })],
  'a 20-digit number': ['plain notes', () => ({ notes: filled('word '), ref: 12345678901234567000 })],
  'notes of digits': ['plain notes', inNotes('1234567890')],
  'notes of spaces': ['plain notes', () => ({ notes: `a${filled(' ')}b` })],
  'notes of escapes': ['plain notes', inNotes('"\\\n')],
  'notes in other scripts': ['plain notes', inNotes('é王😀')],
  'notes that say __proto__': ['plain notes', inNotes('"__proto__": ')],
  'refused, with notes of phones': [
    'plain notes',
    (n) => ({
      phone: '1',
      email: null,
      notes: Array.from({ length: 700 }, (_, k) => 2e9 + n * 700 + k).join(),
    }),
  ],
  'a long phone': ['plain notes', () => ({ phone: filled('202-555-0143, ') })],
  'a long e-mail': ['plain notes', () => ({ email: `${filled('a.')}@` })],
  'a long name': ['plain notes', () => ({ first_name: null, last_name: null, name: filled('de la ') })],
  'a long address': [
    'plain notes',
    () => ({ address: filled('1 A St, '), city: null, region: null, postal_code: null }),
  ],
  'a long place': ['plain notes', () => ({ country: filled('é '), consent_date: '1 '.repeat(100) })],
  'many plain fields': [undefined, words],
  'many long numbers': ['many plain fields', asKeys((n, key) => 1e19 + 4096 * key)],
  'many new names': [
    'many plain fields',
    (n) => Object.fromEntries(Object.entries(words(n)).map(([key, value]) => [`${key}_${n}`, value])),
  ],
  'many nested fields': ['many plain fields', asKeys(() => ({ a: { b: ['plain'] } }))],
}

await withLab(async (lab) => {
  const settings = { DATABASE_URL: await lab.newDatabase(), SECRET_KEY: 'x'.repeat(32), LOG_LEVEL: 'silent' }
  const app = await buildApp({ config: loadConfig(settings) })
  const { client_id } = await createClient(
    app.access,
    operator(),
    { name: 'Bench', role: 'partner' },
    app.clientRules,
  )
  const { api_key } = await createApiKey(app.access, operator(), client_id, {})
  let next = 0

  async function stallOf(extra) {
    const leads = Array.from({ length: LEADS }, () => ({ ...lead(next), ...extra(next++) }))
    const payload = Buffer.from(JSON.stringify({ leads }))
    const headers = {
      'x-api-key': api_key,
      'content-type': 'application/json',
      'idempotency-key': String(next),
    }
    const delays = monitorEventLoopDelay({ resolution: 5 })
    delays.enable()
    await new Promise((resolve) => setTimeout(resolve, 20))
    const reply = await app.inject({ method: 'POST', url: '/api/v1/leads/batch', headers, payload })
    delays.disable()
    if (reply.statusCode !== 200) throw new Error(reply.body)
    return delays.max / 1e6
  }

  const table = {}
  for (const [name, [twin, extra]] of Object.entries(SHAPES)) {
    const stalls = []
    for (let round = 0; round < ROUNDS; round++) stalls.push(await stallOf(extra))
    const ms = Math.round(median(stalls))
    table[name] = { ms, ...(twin && { ratio: +(ms / table[twin].ms).toFixed(1) }) }
  }
  console.table(table)
  await app.close()
})
