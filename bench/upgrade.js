// How long this build takes to start on what an earlier one has stored. BEFORE names a folder in which that has been built.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { resolve } from 'node:path'
import { apiAs, query, timed, withLab } from './support/leadgate.js'
import { csv, importCsv } from './support/leads.js'
import { load } from './support/load.js'

const LEADS = Number(process.env.LEADS ?? 1_000_000)
const ROWS_PER_FILE = Math.min(LEADS, 250_000)

await withLab(async (lab) => {
  const settings = { ACCESS_TOKEN_TTL: '86400', DESTINATION_ALLOWED_NETWORKS: '127.0.0.1' }
  const old = await lab.leadgate(settings, resolve(process.env.BEFORE, 'dist/cli/main.js'))
  const sql = (text) => query(old.env.DATABASE_URL, text)
  const admin = await apiAs(old, 'admin')
  const acme = await apiAs(old, 'partner')
  await admin('PATCH', `clients/${acme.client_id}`, { prices: [{ price: '12.50' }] })
  const dialler = createServer((request, reply) => request.resume().on('end', () => reply.end())).unref()
  await once(dialler.listen(0, '127.0.0.1'), 'listening')
  await admin('POST', 'destinations', {
    name: 'Dialler',
    url: `http://127.0.0.1:${dialler.address().port}`,
    dials: true,
  })
  for (let from = 0; from < LEADS; from += ROWS_PER_FILE)
    await importCsv(old.url, acme.authorization, csv(from, ROWS_PER_FILE), ROWS_PER_FILE)
  const ids = await sql('select id from leads order by random() limit 200000')
  let calls = 0
  await load({
    url: old.url,
    seconds: 30,
    headers: { authorization: admin.authorization, 'content-type': 'application/json' },
    next: () => ({
      line: `POST /api/v1/leads/${ids[++calls % ids.length].id}/attempts`,
      body: JSON.stringify(calls % 10 ? { result: 'no_answer' } : { result: 'sale' }),
    }),
  })
  await old.stop()
  await sql('vacuum analyze')

  const counts = ['leads', 'attempts', 'handoffs', 'ledger'].map(
    (table) => `(select count(*) from ${table}) as ${table}`,
  )
  const [stored] = await sql(`select ${counts.join()}`)
  const { ms } = await timed(() => lab.leadgate({ ...old.env, PORT: undefined }))
  console.table({ ...stored, 'seconds until it serves': Math.round(ms / 1000) })
})
