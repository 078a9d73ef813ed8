import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync, gzipSync } from 'node:zlib'
import t from 'tap'
import { migrationNames, tablesMadeBy } from '#db/migrate.js'
import { phone, SECRET_KEY, startApp } from '../support/app.js'
import { newDatabase, query, scratchFolder } from '../support/database.js'
import { leadgate, leadgateJson } from '../support/processes.js'

const folder = scratchFolder()
const file = join(folder, 'first.gz')
const gate = await startApp(t, { RATE_LIMIT_PER_MINUTE: '1000000' })
const acme = await gate.partner()
const admin = await gate.client('admin')
const emptyEnv = async () => ({ DATABASE_URL: await newDatabase(), SECRET_KEY })

const awkward = {
  phone: phone(0),
  notes: 'a\nb\u2028c\\d"é😀',
  custom: { n: [1.5, null] },
  consent: { text: 'Yes.' },
}
const { id } = (await acme.post('leads', awkward, { 'idempotency-key': 'k' })).body
await acme.patch(`leads/${id}`, { city: 'Salem' })
await acme.post('leads/batch', { leads: [null, 'text', {}] })
await admin.post('users', { username: 'boss', password: 'correct horse battery', role: 'admin' })
await admin.post('do-not-call', { phone: phone(1) })

t.test('a backup made while serving moves everything, through an embedded database and back', async (t) => {
  let posting = true
  let count = 2
  const poster = (async () => {
    while (posting) await acme.post('leads', { phone: phone(count++) })
  })()
  const made = await leadgateJson(gate.env, 'backup', file)
  posting = false
  await poster
  t.match(made.keep_with_it, /SECRET_KEY/)
  t.equal(statSync(file).mode & 0o777, 0o600)

  const DATA_DIR = join(folder, 'data')
  const second = join(folder, 'second.gz')
  await leadgateJson({ DATA_DIR, SECRET_KEY }, 'restore', file)
  await leadgateJson({ DATA_DIR }, 'backup', second)
  const env = await emptyEnv()
  t.equal((await leadgateJson(env, 'restore', second)).leads, made.leads)
  // Each server writes times in its own zone.
  const inUtc = (_, seconds, fraction = '', offset) => `${Date.parse(seconds + offset)}${fraction}`
  const TIME = /(\d{4}-\d\d-\d\dT[\d:]{8})(\.\d+)?([+-]\d\d:\d\d)/g
  const rowsOf = (path) => gunzipSync(readFileSync(path)).toString().replace(TIME, inUtc).split('\n')
  const kept = new Set(rowsOf(second))
  t.strictSame(
    rowsOf(file).filter((row) => /^\{(?!"version")/.test(row) && !kept.has(row)),
    [],
    'every row is the same',
  )
  t.equal(
    rowsOf(file).filter((row) => row.startsWith('["table"')).length,
    tablesMadeBy(migrationNames).length,
  )

  const restored = acme.at(await startApp(t, { ...env, PUBLIC_URL: gate.url }))
  t.strictSame(
    (await restored.get(`leads/${id}`)).body,
    (await acme.get(`leads/${id}`)).body,
    'with the token from before',
  )
  t.equal((await restored.get('stats')).body.totals.accepted, made.leads, 'it is one moment')
  t.equal((await restored.post('leads', awkward, { 'idempotency-key': 'k' })).body.id, id)
  t.equal((await restored.post('leads', { phone: phone(99_999) })).status, 201)

  await acme.post('leads', { phone: phone(99_998) })
  let page = { next_cursor: '', has_more: true }
  while (page.has_more) page = (await acme.get(`events?limit=1000&cursor=${page.next_cursor}`)).body
  t.equal(
    (await restored.get(`events?cursor=${page.next_cursor}`)).status,
    410,
    'a cursor from after the backup',
  )
})

t.test('a restore that cannot be whole changes nothing, and says why', async (t) => {
  const text = gunzipSync(readFileSync(file)).toString()
  const damaged = {
    'cut short': [readFileSync(file).subarray(0, -20), gzipSync(text.slice(0, text.lastIndexOf('["end"')))],
    'not a Leadgate backup': ['name,phone'],
    'newer Leadgate': [gzipSync(text.replace(/"migration":"\d/, '"migration":"9'))],
  }
  const env = await emptyEnv()
  for (const [reason, contents] of Object.entries(damaged)) {
    for (const content of contents) {
      writeFileSync(join(folder, 'bad.gz'), content)
      t.match(await leadgate(env, ['restore', join(folder, 'bad.gz')]), { code: 1, stderr: RegExp(reason) })
    }
  }
  t.match(
    (await leadgate({ ...env, SECRET_KEY: 'x'.repeat(32) }, ['restore', file])).stderr,
    /SECRET_KEY is not the key/,
  )
  t.strictSame(await query(env.DATABASE_URL, `select from pg_tables where schemaname = 'public'`), [])
})

t.test(
  'a database is in use once anything has been set up in it, and a restore warns of opt-outs',
  async (t) => {
    for (const isSetUp of [false, true]) {
      const other = await startApp(t)
      const first = await other.client('admin')
      if (isSetUp) await first.post('result-codes', { code: 'asked' })
      const { stderr } = await leadgate(other.env, ['restore', file])
      t.match(stderr, isSetUp ? /--replace/ : /Opt-outs and erasures since/)
    }
  },
)

t.test('a database in use is replaced only when asked, and its server carries on', async (t) => {
  t.match((await leadgate(gate.env, ['restore', file])).stderr, /--replace/)
  t.equal((await acme.get(`leads?phone=${phone(99_998).slice(2)}`)).body.data.length, 1)
  await leadgateJson(gate.env, 'restore', file, '--replace')
  t.equal((await acme.post('leads', { phone: phone(99_998) })).status, 201)
})
