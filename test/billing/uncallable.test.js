// Returns that find themselves, and how a partner hears of them.
import t from 'tap'
import { loadRegistry } from '#domain/calling/registries/load.js'
import { operator } from '#domain/access/actor.js'
import { scratchFile } from '#domain/sheets/spool.js'
import { eventually, everyPage } from '../support/app.js'
import { startCentre } from '../support/centre.js'
import { addDestination, receiver, settledHandoffs } from '../support/receivers.js'
import { toVicidial, vicidial } from '../support/vicidial.js'

t.test('leads that can never be called are listed, with the reason', async (t) => {
  const { gate, admin, acme, post } = await startCentre(t)
  const barred = await post(acme, { phone: '202-555-0100' })
  const file = await scratchFile()
  await file.writeFile(`<list type='full'><ac val='202'><ph val='5550100'/></ac></list>`)
  await loadRegistry(gate.app.db, operator(), {
    name: 'us',
    files: [{ file, name: 'us' }],
    country: 'US',
    onBytes() {},
  })
  await file.close()

  const dialler = await vicidial(t, 'right')
  dialler.server.answer = (request) =>
    ({
      2025550101: 'ERROR: add_lead PHONE NUMBER IN DNC - 2025550101|api',
      2025550102: 'ERROR: add_lead DUPLICATE PHONE NUMBER IN LIST - 2025550102|101|7',
    })[request.form.function === 'add_lead' && request.form.phone_number] ?? dialler.answer(request)
  await addDestination(admin, toVicidial(dialler, 'right'))
  const sent = []
  for (const phone of ['202-555-0101', '202-555-0102', '202-555-0103']) sent.push(await post(acme, { phone }))
  for (const { id } of sent) await settledHandoffs(admin, id)

  const listed = async () =>
    (await everyPage(admin, 'returns/candidates')).map(({ lead_id, reason, result }) => [
      lead_id,
      reason,
      result,
    ])
  await eventually(async () => (await listed()).length === 3)
  t.strictSame(await listed(), [
    [barred.id, 'do_not_call', 'registry'],
    [sent[0].id, 'do_not_call', 'dialler_list'],
    [sent[1].id, 'duplicate', 'dialler_duplicate'],
  ])
  t.equal((await admin.post('returns', { lead_ids: [barred.id, sent[0].id, sent[1].id] })).body.done, 3)
  t.strictSame(await listed(), [])
})

t.test('only a webhook that asks hears of returns, and a declined one can be approved', async (t) => {
  const { gate, admin, rival, post } = await startCentre(t, { WEBHOOK_ALLOWED_NETWORKS: '127.0.0.1' })
  const acme = await gate.partner({ prices: [{ price: '10' }], returns_need_approval: true })
  const crm = await receiver(t)
  const events = ['return.created', 'return.answered']
  await acme.post('webhooks', { url: `${crm.url}/asked`, events })
  await acme.post('webhooks', { url: `${crm.url}/usual` })
  await rival.post('webhooks', { url: `${crm.url}/rival`, events })
  const lead = await post(acme)
  const { id } = (await admin.post(`leads/${lead.id}/return`, { reason: 'fake' })).body
  const heard = (path) => crm.requests.filter((one) => one.path === path).map(({ body }) => JSON.parse(body))
  for (const [told, approve] of [false, true].entries()) {
    await eventually(() => heard('/asked').length > told)
    t.equal((await acme.post(`returns/${id}/answer`, { approve })).status, 200)
  }
  t.equal((await acme.post(`returns/${id}/answer`, { approve: false })).status, 409)
  await eventually(() => heard('/asked').length === 3 && heard('/usual').length >= 2)
  t.strictSame(
    heard('/asked').map((event) => [event.type, (event.data ?? event).return.state]),
    [
      ['return.created', 'pending'],
      ['return.answered', 'declined'],
      ['return.answered', 'approved'],
    ],
  )
  t.strictSame([heard('/usual').filter(({ type }) => events.includes(type)), heard('/rival')], [[], []])
  t.equal((await admin.get('statements')).body.data[0].due, '0.00')
})
