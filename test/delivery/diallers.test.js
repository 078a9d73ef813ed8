import t from 'tap'
import { eventually, phone, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'
import { leadgate, leadgateJson } from '../support/processes.js'
import { addDestination, healthOf, inStep, receiver, settledHandoffs } from '../support/receivers.js'
import { toVicidial, vicidial } from '../support/vicidial.js'

const SETTINGS = { DESTINATION_ALLOWED_NETWORKS: '127.0.0.1', CALL_FROM: '00:00', CALL_UNTIL: '24:00' }
const PASS = 's3cret&pass'

async function centre(t) {
  const gate = await startApp(t, SETTINGS)
  const admin = await gate.client('admin')
  const acme = await gate.partner()
  const post = async (n, more) => (await acme.post('leads', { phone: phone(n), ...more })).body.id
  return { gate, admin, acme, post }
}

t.test(
  'the whole loop: a post, the dialler, its result, the statistics, and an opt-out each way',
  async (t) => {
    const { gate, admin, acme, post } = await centre(t)
    const dialler = await vicidial(t, PASS)
    const before = await post(0)
    const id = await addDestination(admin, toVicidial(dialler, PASS))
    const agent = await gate.client('agent')
    const { urls } = (await admin.post(`destinations/${id}/result-urls`)).body
    const report = (lead, dispo) =>
      gate.guest.get(
        urls['Dispo Call URL']
          .slice(3)
          .replace(/--A--(\w+)--B--/g, (blank, name) => ({ ...lead, dispo })[name] ?? blank),
      )
    t.notMatch((await admin.get('clients')).text, 'Stand-in', 'the dialler is not listed as a client')

    const sold = await post(1, { first_name: 'José', last_name: 'Müller-Łuk', notes: 'x'.repeat(300) })
    t.hasStrict((await settledHandoffs(admin, sold))[id], { state: 'delivered', reference: '7001' })
    t.hasStrict(dialler.leads, [
      {
        phone_number: '2022000001',
        phone_code: '1',
        first_name: 'Jose',
        last_name: 'Muller-Luk',
        list_id: '101',
        comments: 'partner. '.padEnd(255, 'x'),
      },
    ])
    t.equal(
      (await agent.post('queue/next')).body.lead.id,
      before,
      'only the lead from before is for the agents',
    )
    await agent.post(`leads/${before}/attempts`, { result: 'not_interested' })
    t.equal((await agent.post('queue/next')).status, 204)

    await report(dialler.leads[0], 'SALE')
    t.equal((await acme.get('stats')).body.totals.by_status.converted, 1)

    const asksDialler = await post(2)
    const asksPartner = await post(3, { alt_phone: phone(4) })
    await eventually(() => dialler.leads.length === 3)
    await report(
      dialler.leads.find(({ source_id }) => source_id === asksDialler),
      'DNC',
    )
    t.equal((await admin.get(`do-not-call?phone=${phone(2).slice(2)}`)).body.data.length, 1)
    await acme.patch(`leads/${asksPartner}`, { do_not_call: true })
    await acme.delete(`leads/${asksPartner}`)
    await inStep(gate)
    t.strictSame(
      dialler.leads.map(({ status }) => status),
      ['SALE', 'DNC'],
    )
    t.strictSame([dialler.dialable(), dialler.doNotCall()], [[], ['2022000002']])
    t.strictSame(
      await tablesHolding(gate.env.DATABASE_URL, '2022000003'),
      ['opt_outs', 'records'],
      'once told, the hand-off forgets the number',
    )
    await admin.delete(`destinations/${id}`)
    t.equal((await report(dialler.leads[0], 'NI')).status, 401, 'its result URLs go with it')
  },
)

t.test('a refusal with a 200 is a refusal, and the lead returns to the agents', async (t) => {
  const { gate, admin, post } = await centre(t)
  const dialler = await vicidial(t, PASS)
  const id = await addDestination(admin, toVicidial(dialler, PASS))
  await admin.post(`destinations/${id}/test`, { lead: { phone: phone(1) } })
  const lead = await post(1)
  t.match((await settledHandoffs(admin, lead))[id], { state: 'refused', reason: /DUPLICATE PHONE NUMBER/ })
  t.hasStrict((await admin.get('leads?untaken=true')).body.data, [{ id: lead }])
  t.equal((await (await gate.client('agent')).post('queue/next')).body.lead.id, lead)

  dialler.leads.length = 0
  await gate.sql('delete from holds')
  t.strictSame((await admin.post(`destinations/${id}/handoffs`, { lead_ids: [lead] })).body, {
    queued: 1,
    skipped: [],
  })
  t.equal((await settledHandoffs(admin, lead))[id].state, 'delivered')
  t.hasStrict((await admin.post(`destinations/${id}/handoffs`, { lead_ids: [lead], again: false })).body, {
    queued: 0,
    skipped: [{ lead_id: lead }],
  })
  t.equal((await admin.get('destinations/health')).body.untaken, 0)
})

t.test('a wrong password pauses it, is tried too seldom to lock the user, and is kept nowhere', async (t) => {
  const { gate, admin, post } = await centre(t)
  const dialler = await vicidial(t, PASS)
  await gate.another()
  const id = await addDestination(admin, toVicidial(dialler, 'wrong-pa55word'))
  const leads = await Promise.all(Array.from({ length: 30 }, (_, n) => post(n)))
  await eventually(async () => (await healthOf(admin, id)).state === 'paused')
  t.equal(dialler.failedLogins, 1)
  t.match((await admin.get('/metrics')).text, /leadgate_destination_paused\{.*\} 1/)

  // However long it stays wrong.
  const isProbed = async () =>
    (await gate.sql('update channels set probe_at = now() where probe_at is not null returning kind'))
      .length > 0
  await eventually(async () => !(await isProbed()))
  t.equal(dialler.failedLogins, 5, 'each of the four other kinds of request still has a try')
  t.hasStrict(await healthOf(admin, id), { waiting: 30, probe_at: null })
  const trial = await admin.post(`destinations/${id}/test`, {})
  t.match(trial.body, {
    verdict: 'denied',
    request: { body: /pass=%5Bpass%5D/ },
    reply: { body: /\|\[secret\]\|BAD/ },
  })
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, 'wrong-pa55word'), [])
  t.notMatch(gate.log.join() + (await admin.get(`destinations/${id}`)).text, 'wrong-pa55word')

  await admin.patch(`destinations/${id}`, { secrets: { pass: PASS } })
  await eventually(() => dialler.leads.length === 30)
  t.strictSame(dialler.leads.map(({ source_id }) => source_id).sort(), leads.sort())
})

t.test("Five9's code is read from its form, and not from what it echoes", async (t) => {
  const { admin, post } = await centre(t)
  const codes = { 2022000001: 0, 2022000002: 602, 2022000003: 603, 2022000004: 710 }
  const five9 = await receiver(
    t,
    ({ form }) => `<html><body><form><input name="first_name" value="${form.first_name}">
      <input name="F9errCode" value="${codes[form.number1]}"><input name="F9errDesc" value="Number is wrong"></form>`,
  )
  const id = await addDestination(admin, {
    preset: 'five9',
    url: five9.url,
    fields: { F9domain: 'd', F9list: 'l' },
  })
  const outcomes = []
  for (const n of [1, 2, 3, 4]) {
    const lead = await post(n, { first_name: '"><input name="F9errCode" value="0' })
    outcomes.push((await settledHandoffs(admin, lead))[id])
  }
  t.hasStrict(outcomes, [
    { state: 'delivered' },
    { state: 'delivered' },
    { state: 'refused' },
    { state: 'refused', reason: 'Number is wrong' },
  ])
})

t.test('Convoso is read by its JSON, and is told of an opt-out and a stop', async (t) => {
  const { admin, post } = await centre(t)
  const convoso = await receiver(t, ({ form }) =>
    form.phone_number?.endsWith('2')
      ? { success: false, code: 6009 }
      : { success: true, data: { lead_id: 88 } },
  )
  const settings = { preset: 'convoso', fields: { list_id: '5' }, secrets: { auth_token: 'token' } }
  const id = await addDestination(admin, { ...settings, url: `${convoso.url}/v1/leads/insert` })
  t.equal((await settledHandoffs(admin, await post(2)))[id].state, 'refused')
  const lead = await post(1)
  t.hasStrict((await settledHandoffs(admin, lead))[id], { state: 'delivered', reference: '88' })
  await admin.post('do-not-call', { phone: phone(1) })
  t.equal((await settledHandoffs(admin, lead))[id].opt_out, 'delivered')
  t.hasStrict(convoso.requests.slice(-2), [
    { path: '/v1/leads/update', form: { auth_token: 'token', lead_id: '88', status: 'DNC' } },
    { path: '/v1/dnc/insert', form: { auth_token: 'token', phone_number: '2022000001' } },
  ])

  convoso.answer = () => ({ success: false, code: 6002 })
  await post(3)
  await eventually(async () => (await healthOf(admin, id)).state === 'paused')
  t.match(
    await healthOf(admin, id),
    { waiting: 1, pause_reason: /code is 6002/ },
    'a missing list loses no lead',
  )
})

t.test('the command creates, tests and lists a destination', async (t) => {
  const { gate } = await centre(t)
  const dialler = await vicidial(t, PASS)
  const settings = JSON.stringify({ name: 'Floor 1', disabled: true, ...toVicidial(dialler, PASS) })
  const { id } = JSON.parse(
    (await leadgate(gate.env, ['destinations', 'create', '-', '--json'], settings)).stdout,
  )
  t.hasStrict(await leadgateJson(gate.env, 'destinations', 'test', id), {
    verdict: 'accepted',
    reference: '7001',
  })
  t.match((await leadgate(gate.env, ['destinations', 'list'])).stdout, /Floor 1 +disabled/)
})
