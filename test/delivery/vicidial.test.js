// What the VICIdial preset leaves in the dialler's own list and hopper.
import t from 'tap'
import { eventually, everyPage, phone, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'
import { upload } from '../support/files.js'
import { addDestination, endWaits, healthOf, inStep, settledHandoffs } from '../support/receivers.js'
import { toVicidial, vicidial } from '../support/vicidial.js'

const PASS = 'apipass'
const national = (n) => phone(n).slice(2)

async function centre(t, settings, env) {
  const gate = await startApp(t, {
    DESTINATION_ALLOWED_NETWORKS: '127.0.0.1',
    CALL_FROM: '00:00',
    CALL_UNTIL: '24:00',
    ...env,
  })
  const admin = await gate.client('admin')
  const acme = await gate.partner({ name: 'Acme' })
  const dialler = await vicidial(t, PASS)
  const id = await addDestination(admin, { ...toVicidial(dialler, PASS), ...settings })
  async function post(n, more) {
    const lead = (await acme.post('leads', { phone: phone(n), ...more })).body.id
    await inStep(gate)
    return lead
  }
  const row = async (lead) => (await inStep(gate), dialler.rowsOf(lead)[0])
  const dialable = async () => (await inStep(gate), dialler.dialable())
  return { gate, admin, acme, dialler, id, post, row, dialable }
}

t.test('whatever stops a lead here takes it out of the hopper, and keeps it out', async (t) => {
  const { gate, admin, acme, dialler, post, row, dialable } = await centre(t)
  const ways = {
    listed: [(lead, n) => admin.post('do-not-call', { phone: phone(n) }), 'DNC'],
    "a partner's opt-out": [(lead) => acme.patch(`leads/${lead}`, { do_not_call: true }), 'DNC'],
    returned: [(lead) => admin.post(`leads/${lead}/return`, { reason: 'fake' }), 'LGSTOP'],
    withdrawn: [(lead) => acme.delete(`leads/${lead}`), undefined],
    erased: [(lead) => admin.delete(`leads/${lead}`), undefined],
    sold: [(lead) => admin.post(`leads/${lead}/attempts`, { result: 'sale' }), 'SALE'],
    lost: [(lead) => admin.patch(`leads/${lead}`, { status: 'lost' }), 'LGSTOP'],
  }
  await post(0)
  for (const [index, [way, [stop, status]]] of Object.entries(ways).entries()) {
    const lead = await post(index + 1)
    dialler.promiseCallback(lead)
    t.equal((await dialable()).length, 2)
    await stop(lead, index + 1)
    t.strictSame([await dialable(), (await row(lead))?.status], [[national(0)], status], way)
  }
  t.strictSame(dialler.doNotCall(), [national(1)], "a partner's opt-out is not put on the dialler's list")
  t.strictSame(
    await tablesHolding(gate.env.DATABASE_URL, national(5)),
    [],
    'once stopped, the erased number is forgotten',
  )

  const [waiting] = (await admin.get('opt-outs')).body.data
  await admin.post(`opt-outs/${waiting.id}/list`)
  await inStep(gate)
  t.strictSame(dialler.doNotCall(), [national(1), national(2)], 'until the centre lists it')
})

t.test(
  'an undone import leaves the dialler, says what is still to be stopped, and can be imported again',
  async (t) => {
    const { admin, acme, dialler, gate, dialable } = await centre(t)
    const file = `phone\n${phone(1)}\n${phone(2)}`
    const { import_id } = (await upload(acme, file)).body
    t.equal((await dialable()).length, 2)
    dialler.server.answer = () => [503, '']
    t.hasStrict((await admin.post(`imports/${import_id}/undo`)).body, { undone: 2, already_sent: 2 })
    const unstopped = () => everyPage(admin, `imports/${import_id}/handoffs?limit=1`)
    t.hasStrict(await unstopped(), Array(2).fill({ stop: 'pending', stop_why: 'undone' }))
    dialler.server.answer = dialler.answer
    t.strictSame([await dialable(), await unstopped()], [[], []])
    await upload(acme, file)
    t.strictSame(await dialable(), [national(1), national(2)])
    t.equal((await gate.sql('select from leads where with_dialler')).length, 2)
  },
)

t.test('a correction reaches the dialler, and so does a lead that may be called again', async (t) => {
  const { admin, acme, dialler, post, row, dialable } = await centre(t)
  const lead = await post(1, { first_name: 'Ana', email: 'ana@example.com' })
  await acme.patch(`leads/${lead}`, { phone: '213-555-0142', email: null, last_name: "O'Neil" })
  t.strictSame(await dialable(), ['2135550142'])
  t.hasStrict(await row(lead), {
    first_name: 'Ana',
    last_name: "O'Neil",
    email: '',
    gmt_offset_now: offsetIn('America/Los_Angeles'),
  })

  await admin.patch(`leads/${lead}`, { do_not_call: true })
  t.strictSame([await dialable(), dialler.doNotCall()], [[], ['2135550142']])
  await admin.patch(`leads/${lead}`, { do_not_call: false })
  t.strictSame([await dialable(), dialler.rowsOf(lead).length], [['2135550142'], 1])
  t.equal((await admin.get(`leads/${lead}/work`)).body.reason, 'with_dialler')
})

const offsetIn = (timeZone) =>
  Number(new Date().toLocaleString('en', { timeZone, timeZoneName: 'shortOffset' }).split('GMT')[1])

t.test('the list is shared both ways', async (t) => {
  const { gate, admin, dialler, id, post } = await centre(t, { share_list: false })
  await admin.post('do-not-call', { phone: phone(1) })
  await admin.patch(`destinations/${id}`, { share_list: true })
  await admin.post('do-not-call', { phone: phone(2) })
  await eventually(() => dialler.doNotCall().length === 2)

  dialler.list(national(3))
  const lead = await post(3)
  t.match((await settledHandoffs(admin, lead))[id], { state: 'refused', reason: /PHONE NUMBER IN DNC/ })
  t.match((await admin.get(`do-not-call?phone=${national(3)}`)).body.data, [
    { reason: 'On the list of Stand-in' },
  ])
  t.equal((await (await gate.client('agent')).post('queue/next')).status, 204)
})

t.test('the opt-out of a lead that it called a duplicate stops the row that it had', async (t) => {
  const { admin, acme, dialler, id, post, dialable } = await centre(t, { share_list: false })
  await admin.post(`destinations/${id}/test`, { lead: { phone: phone(1) } })
  const lead = await post(1)
  t.equal((await settledHandoffs(admin, lead))[id].state, 'refused')
  await acme.patch(`leads/${lead}`, { do_not_call: true })
  t.strictSame(await dialable(), [national(1)], "a partner cannot stop somebody else's row")
  await admin.post('do-not-call', { phone: phone(1) })
  t.strictSame([await dialable(), dialler.doNotCall()], [[], [national(1)]])
})

t.test("a duplicate's opt-out leaves the row alone once they no longer share a number", async (t) => {
  const { gate, admin, acme, post, dialable } = await centre(t, {}, { DUPLICATE_WINDOW_DAYS: '0' })
  await post(1)
  await acme.patch(`leads/${await post(1)}`, { phone: phone(2) })
  const corrected = await post(3)
  await post(3)
  await acme.patch(`leads/${corrected}`, { phone: phone(4) })
  t.equal((await gate.sql('select from handoffs where duplicate')).length, 2)
  for (const n of [2, 3]) await admin.post('do-not-call', { phone: phone(n) })
  t.strictSame(await dialable(), [national(1), national(4)])
})

t.test(
  'a stopped row is deleted with its lead, and a row that has gone makes its lead untaken',
  async (t) => {
    const { admin, acme, dialler, post, row } = await centre(t)
    const sold = await post(1)
    await admin.post(`leads/${sold}/attempts`, { result: 'sale' })
    t.equal((await row(sold)).status, 'SALE')
    await admin.delete(`leads/${sold}`)
    t.equal(await row(sold), undefined)

    const lost = await post(2)
    await dialler.answer({
      form: { function: 'update_lead', pass: PASS, lead_id: (await row(lost)).lead_id, delete_lead: 'Y' },
    })
    await acme.patch(`leads/${lost}`, { last_name: 'Ruiz' })
    await row(lost)
    t.match((await admin.get('destinations/untaken')).body.data, [
      { lead_id: lost, reason: /lost or deleted/ },
    ])
  },
)

t.test('a dialler that is deleted and connected again takes up its own rows', async (t) => {
  const { admin, acme, dialler, id, post, dialable } = await centre(t)
  const lead = await post(1)
  await admin.delete(`destinations/${id}`)
  const again = await addDestination(admin, toVicidial(dialler, PASS))
  await admin.post(`destinations/${again}/handoffs`, { lead_ids: [lead] })
  t.equal((await dialable()).length, 1)
  t.equal((await admin.get(`leads/${lead}/work`)).body.reason, 'with_dialler')
  await acme.patch(`leads/${lead}`, { do_not_call: true })
  t.strictSame(await dialable(), [])
})

t.test('a file that is imported again waits for the stops of its undoing', async (t) => {
  const { gate, admin, acme, dialler, id, dialable } = await centre(t)
  const { import_id } = (await upload(acme, `phone\n${phone(1)}`)).body
  await inStep(gate)
  dialler.server.answer = (_, reply) => (reply.setHeader('retry-after', '30'), [503, ''])
  await admin.post(`imports/${import_id}/undo`)
  await eventually(async () => (await healthOf(admin, id)).follow_ups[0]?.paused_since)
  dialler.server.answer = dialler.answer
  await upload(acme, `phone\n${phone(1)}`)
  t.strictSame(await dialable(), [national(1)])
})

t.test("a proxy's redirect is no sign that anything arrived", async (t) => {
  const { gate, admin, acme, dialler, id, post, dialable } = await centre(t)
  await post(1)
  dialler.server.answer = (_, reply) => (reply.setHeader('location', '/maintenance.html'), [302, ''])
  await admin.post('do-not-call', { phone: phone(1) })
  await acme.post('leads', { phone: phone(2) })
  await eventually(async () => (await healthOf(admin, id)).state === 'paused')
  dialler.server.answer = dialler.answer
  await admin.patch(`destinations/${id}`, {})
  await inStep(gate)
  t.strictSame([await dialable(), dialler.doNotCall()], [[national(2)], [national(1)]])
})

t.test('a missing list pauses the destination, and loses no lead', async (t) => {
  const { admin, acme, id, dialable } = await centre(t, { fields: { list_id: '555' } })
  await acme.post('leads', { phone: phone(1) })
  await eventually(async () => (await healthOf(admin, id)).state === 'paused')
  t.match(await healthOf(admin, id), { waiting: 1, pause_reason: /NOT A DEFINED LIST ID/ })
  const { fields } = (await admin.get(`destinations/${id}`)).body
  await admin.patch(`destinations/${id}`, { fields: { ...fields, list_id: '101' } })
  t.strictSame(await dialable(), [national(1)])
})

t.test('after a lost reply the lead is found and not added again, or stopped without its id', async (t) => {
  const { gate, admin, acme, dialler, id, post, dialable } = await centre(t)
  const loseNextReply = (then) =>
    (dialler.server.answer = async (request, reply) => {
      dialler.server.answer = dialler.answer
      await dialler.answer(request)
      await then?.(request.form.source_id)
      reply.destroy()
    })
  loseNextReply()
  const lead = await post(1)
  const { lead_id } = dialler.rowsOf(lead)[0]
  t.hasStrict((await settledHandoffs(admin, lead))[id], { state: 'delivered', tries: 1, reference: lead_id })
  t.equal((await healthOf(admin, id)).state, 'active')

  loseNextReply((other) => acme.delete(`leads/${other}`))
  await post(2)
  await endWaits(gate)
  t.strictSame(await dialable(), [national(1)])
})

t.test('it carries what an agent needs, in a form that survives', async (t) => {
  const { post, row } = await centre(t)
  const lead = await post(1, {
    ...{ phone: '212-555-0143', region: 'CA', first_name: '伟', last_name: '王', campaign: 'Solar' },
    ...{
      alt_phone: '+52 312 555 0199',
      email: 'wei+solar@example.com',
      roof: 'tile',
      dob: '1980-02-03',
      notes: 'Ask for C:\\',
    },
  })
  t.hasStrict(await row(lead), {
    ...{
      first_name: 'Wei',
      last_name: 'Wang',
      alt_phone: '',
      email: '',
      owner: 'PST',
      date_of_birth: '1980-02-03',
    },
    comments:
      'Acme, Solar. 伟 王. Leadgate has another phone. wei(plus)solar@example.com. dob: 1980-02-03. roof: tile. Ask for C:',
  })
  t.ok((await row(lead)).gmt_offset_now <= -7, 'a New York number in California is on Pacific time')
  t.equal(
    (await row(await post(4, { alt_phone: 'ask for Bob' }))).comments,
    'Acme. Other phone: ask for Bob.',
  )
  t.equal((await row(await post(5))).comments, 'Acme.')
  const zoneInArizona = async (phone) => (await row(await post(0, { phone, postal_code: '85001' }))).owner
  const isSummer = offsetIn('America/Denver') === -6
  t.strictSame(
    [await zoneInArizona('602-555-0143'), await zoneInArizona('212-555-0144')],
    ['', isSummer ? 'PST' : 'MST'],
  )
  t.hasStrict(
    await row(await post(2, { name: 'José Müller-Łuk', alt_phone: phone(3), email: 'jose@example.com' })),
    {
      ...{
        first_name: 'Jose',
        last_name: 'Muller-Luk',
        alt_phone: national(3),
        email: 'jose@example.com',
        comments: 'Acme.',
      },
    },
  )
})
