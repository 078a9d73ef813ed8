import t from 'tap'
import { eventually, everyPage, phone, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'
import { upload } from '../support/files.js'
import { AT_MIDDAY } from '../support/midday.js'
import { addDestination, healthOf, receiver } from '../support/receivers.js'

const fileOf = (count) =>
  `last_name,phone\n${Array.from({ length: count }, (_, n) => `Quill${n}x,${phone(n)}`).join('\n')}\nBad,555`

t.test('an import for the wrong partner is undone as if it had never come', async (t) => {
  const gate = await startApp(t, AT_MIDDAY)
  const admin = await gate.client('admin')
  const wrong = await gate.partner({ daily_cap: 600, prices: [{ price: '2' }] })
  const right = await gate.partner()
  t.equal((await upload(wrong, fileOf(3), '?dry_run=true')).body.import_id, undefined)
  const { import_id } = (
    await upload(admin, fileOf(600), `?client_id=${wrong.client_id}&file_name=spring.csv`)
  ).body
  t.hasStrict(await everyPage(wrong, 'imports'), [
    {
      id: import_id,
      state: 'finished',
      file_name: 'spring.csv',
      created_by: null,
      accepted: 600,
      rejected: 1,
    },
  ])
  const [called, worked] = (await admin.get(`leads?import_id=${import_id}`)).body.data
  await admin.post(`leads/${called.id}/attempts`, { result: 'no_answer' })
  await admin.patch(`leads/${worked.id}`, { status: 'lost' })
  t.strictSame(
    [(await right.post(`imports/${import_id}/undo`)).status, await everyPage(right, 'imports')],
    [404, []],
  )

  const undos = await Promise.all(
    [admin, admin.at(await gate.another())].map((who) => who.post(`imports/${import_id}/undo`)),
  )
  t.equal(undos[0].body.undone + undos[1].body.undone, 598)
  t.hasStrict((await admin.post(`imports/${import_id}/undo`)).body, { undone: 0, kept: 2 })
  t.hasStrict((await admin.get(`imports/${import_id}`)).body, { state: 'undone', undone: 598 })
  t.hasStrict((await wrong.get('stats')).body.totals, { accepted: 2, erased: 0, withdrawn: 0 })
  t.hasStrict((await wrong.get('statements')).body.data, [{ credited: { count: 598 }, due: '4.00' }])
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, 'Quill7x'), [])
  t.equal((await wrong.post('leads', { phone: phone(9000) })).status, 201, 'its cap has room again')
  t.hasStrict((await upload(right, fileOf(600))).body, { accepted: 598, duplicates: 2 })
  t.hasStrict((await admin.get('audit?action=leads.imported')).body.data.at(-1), { details: { import_id } })
})

t.test('undoing cancels the hand-offs that wait, and says how many had gone', async (t) => {
  const gate = await startApp(t, { DESTINATION_ALLOWED_NETWORKS: '127.0.0.1' })
  const admin = await gate.client('admin')
  const acme = await gate.partner()
  const crm = await receiver(t, () => (crm.requests.length > 2 ? [401, ''] : 'OK'))
  const id = await addDestination(admin, { url: crm.url, at_once: 1 })
  const { import_id } = (await upload(acme, fileOf(5))).body
  await eventually(async () => (await healthOf(admin, id)).state === 'paused')
  t.strictSame((await admin.post(`imports/${import_id}/undo`)).body, { undone: 5, kept: 0, already_sent: 2 })
  t.equal((await healthOf(admin, id)).waiting, 0)
})
