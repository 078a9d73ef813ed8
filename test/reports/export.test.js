import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from 'csv-parse/sync'
import t from 'tap'
import { request } from 'undici'
import { eventually, everyPage, phone, startApp } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { leadgateJson } from '../support/processes.js'

const gate = await startApp(t)
const acme = await gate.partner()
const rival = await gate.partner()
const admin = await gate.client('admin')

const AWKWARD = [
  {
    id: 1,
    first_name: '=1+1',
    phone: '+12025550143',
    zip: '02108',
    state: 'MA',
    notes: '@SUM(A1)\n-2,"x";y',
    last_name: "'t Hooft",
  },
  {
    id: 1,
    first_name: 'Renée',
    last_name: 'NULL',
    email: 'renee@example.com',
    company: '-',
    country: 'NA',
    do_not_call: true,
  },
  {
    phone: '+442079460123 x12',
    alt_phone: '555',
    external_id: '9007199254740993',
    consent: { text: '\t=I agree.\r\n', given_at: '2026-03-04T15:00:00Z', ip: '::1' },
    custom: {
      n: -1.5,
      s: '42',
      t: 'true',
      b: true,
      z: null,
      e: '',
      nul: 'NULL',
      list: [1, { a: '=b' }],
      '=key': '+x',
      ' padded ': ' x ',
      phone: '007',
      id: 'x',
    },
  },
]
await acme.post('leads/batch', { leads: AWKWARD })
await rival.post('leads', { phone: phone(0) })

const contentOf = (leads) =>
  leads.map((lead) => ({ ...lead, id: 0, client_id: 0, created_at: 0, updated_at: 0 }))

t.test('no cell runs as a formula or loses its digits, and accents are marked as UTF-8', async (t) => {
  const { text, headers } = await acme.get('leads/export')
  t.match(headers, { 'content-type': 'text/csv; charset=utf-8', 'content-disposition': /^attachment/ })
  t.ok(text.startsWith('\uFEFFid,') && text.endsWith('\r\n'))
  t.strictSame(
    parse(text, { bom: true })
      .flat()
      .filter((cell) => /^\s*[=+@-]|^[\t\r]/.test(cell)),
    [],
  )
  t.hasStrict(parse(text, { bom: true, columns: true }), [
    { external_id: "'9007199254740993", 'consent.ip': '::1', 'custom.b': 'true' },
    { first_name: 'Renée' },
    { first_name: "'=1+1", phone: "'+12025550143", postal_code: "'02108" },
  ])
  t.equal((await acme.get('leads/export?null==1')).status, 400)
})

t.test('an export imported into an empty Leadgate gives the same leads, whatever its options', async (t) => {
  const original = contentOf(await everyPage(acme, 'leads'))
  for (const options of ['', 'delimiter=semicolon&quote=all&null=NULL', 'delimiter=tab&line_end=lf&null=-']) {
    const elsewhere = await (await startApp(t)).partner()
    const report = await elsewhere.post('leads/import', (await acme.get(`leads/export?${options}`)).text)
    t.equal(report.body.accepted, 3)
    t.strictSame(contentOf(await everyPage(elsewhere, 'leads')).reverse(), original, options)
  }
})

t.test(
  'NDJSON holds what the list holds, filters apply, and the audit log keeps no personal filter',
  async (t) => {
    const lines = async (who, query) =>
      (await who.get(`leads/export?${query}`, { accept: 'application/x-ndjson' })).text
        .trim()
        .split('\n')
        .map(JSON.parse)
    t.strictSame(await lines(acme, ''), await everyPage(acme, 'leads'))
    t.equal((await lines(admin, 'q=renee&status=new')).length, 1)
    t.strictSame((await admin.get('audit?action=leads.exported')).body.data[0].details, {
      q: '…',
      status: 'new',
      format: 'ndjson',
      leads: 1,
    })
  },
)

t.test('leadgate export writes a whole file or none', async (t) => {
  const file = join(scratchFolder(), 'leads.ndjson')
  t.strictSame(await leadgateJson(gate.env, 'export', file, '--client-id', acme.client_id), {
    file,
    leads: 3,
  })
  t.equal(readFileSync(file, 'utf8').trim().split('\n').map(JSON.parse).length, 3)
  await t.rejects(leadgateJson(gate.env, 'export', `${file}.csv`, '--phone', '555'))
  t.notOk(existsSync(`${file}.csv`))
})

t.test('a reader that stalls holds no connection, and a failure midway is no complete file', async (t) => {
  const { partner, url, sql } = await startApp(t)
  const who = await partner()
  for (let from = 0; from < 4000; from += 500) {
    await who.post('leads/batch', {
      leads: Array.from({ length: 500 }, (_, n) => ({ phone: phone(from + n), notes: 'x'.repeat(10_000) })),
    })
  }
  const { body } = await request(`${url}/api/v1/leads/export`, { headers: who.headers })
  const busy = `select from pg_stat_activity where datname = current_database() and state <> 'idle' and pid <> pg_backend_pid() and backend_type = 'client backend'`
  await eventually(async () => (await sql(busy)).length === 0)
  await sql('alter table leads rename to gone')
  await t.rejects(body.text())
})
