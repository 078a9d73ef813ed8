import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { everyPage, phone, startApp } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { upload } from '../support/files.js'
import { leadgateJson } from '../support/processes.js'

const gate = await startApp(t)
const acme = await gate.partner()

const preview = async (file, query = '', headers = {}) =>
  (await upload(acme, file, `?dry_run=true${query}`, headers)).body

t.test('one bad row never stops the rest, and each is reported by its spreadsheet number', async (t) => {
  const who = await gate.partner()
  const file = `Nr,Note,Roof\n${phone(10)},"two\nlines",tin\n\n555-0143\n${phone(10)}\n${phone(11)},5'10" tall,tin,extra\n`
  const { body } = await upload(who, file, `?field_map=${encodeURIComponent('{"nr":"phone"}')}`)
  t.hasStrict(body, { accepted: 2, duplicates: 1, rejected: 1 })
  t.strictSame(
    body.columns.map(({ field }) => field),
    ['phone', 'notes', 'custom'],
  )
  t.strictSame(
    body.rows.map(({ row, outcome }) => `${row} ${outcome}`),
    ['4 invalid', '5 duplicate', '6 accepted'],
  )
  t.strictSame((await who.get('leads')).body.data[0].custom, { Roof: 'tin', 'column 4': 'extra' })
})

t.test('a dry run knows only what the caller may read', async (t) => {
  const rival = await gate.partner()
  const admin = await gate.client('admin')
  await rival.post('leads', { phone: phone(20) })
  await admin.post('do-not-call', { phone: phone(21) })
  const file = `phone\n${phone(20)}\n${phone(21)}\n${phone(22)}\n${phone(22)}`
  t.hasStrict(await preview(file), { accepted: 3, duplicates: 1, rejected: 0 })
  t.hasStrict((await upload(admin, file, '?dry_run=true')).body, { accepted: 1, duplicates: 2, rejected: 1 })
  t.strictSame((await acme.get('rejections')).body.data, [])
})

t.test('outcomes are streamed, and a second import adds only what an interruption missed', async (t) => {
  for (const DUPLICATE_WINDOW_DAYS of ['30', '0']) {
    const { partner, url } = await startApp(t, { DUPLICATE_WINDOW_DAYS })
    const who = await partner()
    const body = `phone\n${Array.from({ length: 6000 }, (_, n) => phone(n)).join('\n')}`
    const send = () =>
      fetch(`${url}/api/v1/leads/import`, {
        method: 'POST',
        body,
        headers: { ...who.headers, accept: 'application/x-ndjson' },
      })
    for await (const chunk of (await send()).body) if (Buffer.from(chunk).includes('"accepted"')) break

    const lines = (await (await send()).text()).trim().split('\n').map(JSON.parse)
    t.hasStrict(lines[0], { type: 'start', total: 6000 })
    t.equal(lines.filter(({ type }) => type === 'row').length, 6000)
    t.ok(lines.at(-1).accepted > 0 && lines.at(-1).duplicates > 0)
    t.equal((await everyPage(who, 'leads?limit=1000')).length, 6000)
  }
})

t.test("an export's test leads are imported as test leads", async (t) => {
  for (const accept of ['text/csv', 'application/x-ndjson']) {
    const from = await gate.partner()
    const to = await gate.partner()
    const { body: live } = await from.post('leads', { email: `${from.client_id}@example.com` })
    await from.post('leads', { phone: phone(40), leadgate_test: true })
    const { text } = await from.get('leads/export', { accept })
    await from.delete(`leads/${live.id}`)
    for (let times = 0; times < 2; times++) await upload(to, text)
    t.strictSame(
      (await to.get('leads')).body.data.map(({ test }) => test),
      [false, true],
      accept,
    )
  }
})

t.test("colleagues with one switchboard and one vendor's code are all taken", async (t) => {
  const rows = [1, 2, 3].map((extension) => `${phone(41)},${extension},V7`)
  const { body } = await upload(acme, ['phone,extension,vendor_lead_code', ...rows].join('\n'))
  t.hasStrict(body, { accepted: 3, duplicates: 0 })
  const { post } = await (await gate.another({ DUPLICATE_WINDOW_DAYS: '0' })).partner()
  const statuses = []
  for (const extension of [undefined, '12'])
    statuses.push((await post('leads', { id: '7', phone: phone(42), extension })).status)
  t.strictSame(statuses, [201, 409], 'but an id without an extension matches the same id with one')
})

t.test('leadgate import writes the refused rows to a file that can be mended and imported', async (t) => {
  const who = await gate.partner()
  const [file, refused] = ['leads.csv', 'refused.csv'].map((name) => join(scratchFolder(), name))
  writeFileSync(file, `name,phone,zip\nAna,${phone(30)},\n=Bo,555-0143,02108\n`)
  const run = (path) =>
    leadgateJson(gate.env, 'import', path, '--client', who.client_id, '--refused', refused)
  t.hasStrict(await run(file), { accepted: 1, rejected: 1, refused_file: refused })
  t.match(readFileSync(refused, 'utf8'), `3,"phone: ""555-0143"" has no area code",'=Bo,555-0143,'02108`)

  writeFileSync(file, readFileSync(refused, 'utf8').replace(',555-0143', ',305-555-0143'))
  t.hasStrict(await run(file), { accepted: 1, refused_file: null })
  const [lead] = (await who.get('leads')).body.data
  t.strictSame([lead.first_name, lead.postal_code, lead.custom], ['=Bo', '02108', {}])
})
