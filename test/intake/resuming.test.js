// An import that was cut short, its refused rows, and columns that are left out.
import { open, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import t from 'tap'
import { operator } from '#domain/access/actor.js'
import { openImport } from '#domain/intake/imports/import.js'
import { prune } from '#domain/upkeep/pruning.js'
import { atTime, phone, startApp } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { leadgateJson } from '../support/processes.js'

const gate = await startApp(t)
const admin = await gate.client('admin')
const send = (who, text, query = {}) =>
  who.post(`leads/import?${new URLSearchParams(query)}`, text, { 'content-type': 'text/csv' })
const fileOf = (from, count) =>
  `Wer,Phone\n${Array.from({ length: count }, (_, n) => `N${n},${n % 700 === 3 ? '=1' : phone(from + n)}\n`).join('')}`

/** Starts an import, and leaves it as a killed server would: after its first rows, and without a last word. */
async function begin({ client_id }, text) {
  const path = join(scratchFolder(), 'leads.csv')
  await writeFile(path, text)
  const file = await open(path)
  t.teardown(() => file.close())
  const owner = (await gate.app.access.refresh()).clients.get(client_id)
  const opened = await openImport(gate.app.intake, { actor: operator(), owner }, file, {
    fieldMap: { Wer: 'last_name' },
  })
  await opened.results.next()
  // The writer takes its jobs in order, so the part that was under way is stored before this one.
  await gate.app.leadWriter.run(() => () => undefined)
  return opened
}

t.test('an import that was cut short records what it stored, and goes on from there', async (t) => {
  const acme = await gate.partner()
  const text = fileOf(0, 1600)
  const { import_id, results } = await begin(acme, text)
  const stored = async () => (await acme.get(`leads?import_id=${import_id}&count=true`)).body.count.matches
  const record = (await acme.get(`imports/${import_id}`)).body
  t.ok(record.accepted > 500 && record.accepted < 1500)
  t.equal(record.accepted, await stored())
  t.equal((await send(acme, text, { dry_run: true })).body.earlier.id, import_id)

  t.match((await send(acme, `${text}N,${phone(9999)}`, { resume: import_id })).body.detail, 'not the file')
  t.equal((await send(await gate.partner(), text, { resume: import_id })).status, 404)
  const whole = { import_id, accepted: 1597, duplicates: 0, rejected: 3 }
  t.hasStrict((await send(acme, text, { resume: import_id })).body, whole)
  t.hasStrict((await send(acme, text, { resume: import_id })).body, whole, 'sent twice, it adds nothing')
  await t.rejects(async () => {
    for await (const rows of results) void rows
  }, /carried on elsewhere/)
  t.hasStrict((await acme.get(`imports/${import_id}`)).body, {
    state: 'finished',
    accepted: 1597,
    duplicates: 0,
  })
  t.equal(await stored(), 1597)
  t.equal(
    (await acme.get('leads?limit=1')).body.data[0].last_name,
    'N1599',
    'the rest is read as the first rows were',
  )

  const refused = (await acme.get(`imports/${import_id}/refused`)).text.split('\r\n')
  t.equal(refused[0], '\uFEFFleadgate_row,leadgate_reason,Wer,Phone')
  t.strictSame(
    refused.slice(1, -1).map((line) => line.replace(/,.*phone: .*,N/, ',N')),
    ["5,N3,'=1", "705,N703,'=1", "1405,N1403,'=1"],
  )
  t.equal((await (await gate.partner()).get(`imports/${import_id}/refused`)).status, 404)
})

t.test("the command resumes an import, and keeps its first run's refused rows", async (t) => {
  const acme = await gate.partner()
  const path = join(scratchFolder(), 'leads.csv')
  const refused = `${path}.refused`
  await writeFile(path, fileOf(10_000, 1600))
  await writeFile(refused, 'header\r\n5,first run\r\n')
  const { import_id } = await begin(acme, fileOf(10_000, 1600))
  const flags = ['--client', acme.client_id, '--resume', import_id, '--refused', refused]
  t.hasStrict(await leadgateJson(gate.env, 'import', path, ...flags), { accepted: 1597, rejected: 3 })
  t.match(await readFile(refused, 'utf8'), /^header\r\n5,first run\r\n\d+,[^]*N1403,'=1\r\n$/)
})

t.test(
  "a file's headers, which may be somebody's row, do not outlast an undo or its refused rows",
  async (t) => {
    const acme = await gate.partner()
    const importing = async (n) => (await send(acme, `Dee Private,Phone\nAna,${phone(n)}`)).body.import_id
    const kept = async () =>
      (await gate.sql(`select id from imports where reading::text like '%Dee Private%'`)).map(({ id }) => id)
    await acme.post(`imports/${await importing(20_000)}/undo`)
    t.strictSame([await importing(20_001)], await kept())
    await atTime(t, Date.now() + 31 * 86_400_000, () => prune(gate.app.db))
    t.strictSame(await kept(), [])
  },
)

t.test('an undone import is not resumed', async (t) => {
  const acme = await gate.partner()
  const text = fileOf(5000, 2)
  const { import_id } = (await send(acme, text)).body
  await acme.post(`imports/${import_id}/undo`)
  t.match((await send(acme, text, { resume: import_id })).body.detail, 'it was undone')
  t.equal((await send(acme, text, { dry_run: true })).body.earlier, undefined)
})

t.test('a column can be left out, unless it holds opt-outs', async (t) => {
  const acme = await gate.partner()
  const text = `Phone,SSN,Email,Do not call\n${phone(6000)},078-05-1120,ana@example.com,no`
  const leaving = (...names) => ({
    field_map: JSON.stringify(Object.fromEntries(names.map((name) => [name, 'ignore']))),
  })
  t.match((await send(acme, text, leaving('Do not call'))).body.detail, 'holds opt-outs')
  const { columns } = (await send(acme, text, leaving('SSN', 'column 3'))).body
  t.strictSame(
    columns.map(({ field }) => field),
    ['phone', null, null, 'do_not_call'],
  )
  const [{ email, custom }] = (await acme.get('leads')).body.data
  t.strictSame([email, custom], [null, {}])
  t.equal((await admin.patch(`clients/${acme.client_id}`, { field_map: { SSN: 'ignore' } })).status, 422)
})

t.test('an import says if its partner is disabled or in test mode', async (t) => {
  const { client_id } = await gate.partner({ test_mode: true })
  await admin.patch(`clients/${client_id}`, { disabled: true })
  const { warnings } = (await send(admin, fileOf(7000, 1), { client_id, dry_run: true })).body
  t.match(warnings.map(({ message }) => message).join(), /is disabled.*is in test mode/)
})

t.test("a do-not-call file's reasons are kept", async (t) => {
  const reasonOf = async (n) =>
    (await admin.get(`do-not-call?phone=${encodeURIComponent(phone(n))}`)).body.data[0].reason
  const list = (text, query = '') =>
    admin.post(`do-not-call/import${query}`, text, { 'content-type': 'text/csv' })
  await list(`Phone,Notes,DNC Reason\n${phone(8000)},Owes money,Complained twice\n${phone(8001)},,`)
  await list(`Phone,Notes\n${phone(8002)},Moved away`, '?field_map={"Notes":"notes"}')
  t.strictSame(
    [await reasonOf(8000), await reasonOf(8001), await reasonOf(8002)],
    ['Complained twice', null, 'Moved away'],
  )
})
