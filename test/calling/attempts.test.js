import t from 'tap'
import { phone, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'

const gate = await startApp(t, { TIMEZONE: 'America/Chicago' })
const admin = await gate.client('admin')
const agent = await gate.client('agent')
const acme = await gate.partner()
let count = 0
const newLead = async (more) => (await acme.post('leads', { phone: phone(count++), ...more })).body
const call = ({ id }, result, more) => agent.post(`leads/${id}/attempts`, { result, ...more })
const read = async ({ id }, part = '') => (await admin.get(`leads/${id}${part}`)).body
const ago = (minutes) => new Date(Date.now() - minutes * 60_000).toISOString()
const isListed = async (number) =>
  (await admin.get(`do-not-call?phone=${encodeURIComponent(number)}`)).body.data.length > 0

t.test("each result, by its code or a dialler's, does what it says", async (t) => {
  const effects = {
    'no_answer NA busy B voicemail am': ['new', 'retry'],
    'callback CALLBK': ['contacted', 'callback'],
    'interested XFER': ['qualified', null],
    'not_interested NI wrong_number DC': ['lost', null],
    'sale SALE': ['converted', null],
    'do_not_call DNCL': ['new', null, true],
  }
  for (const [results, [status, due, optsOut = false]] of Object.entries(effects)) {
    for (const result of results.split(' ')) {
      const lead = await newLead()
      t.hasStrict(await call(lead, result), { status: 201, body: { known: true, agent: 'agent' } })
      const now = await read(lead)
      const work = await read(lead, '/work')
      t.strictSame(
        [now.status, work.due, now.do_not_call, await isListed(lead.phone)],
        [status, due, optsOut, optsOut],
        result,
      )
    }
  }
})

t.test('retries back off, and end where the operator says', async (t) => {
  await admin.patch('result-codes/busy', { retry_after_minutes: 10, max_tries: 4 })
  const lead = await newLead()
  const waits = []
  for (let tries = 0; tries < 4; tries++) {
    const { at } = (await call(lead, 'busy')).body
    const { due_at } = await read(lead, '/work')
    waits.push(due_at && (Date.parse(due_at) - Date.parse(at)) / 60_000)
  }
  t.strictSame(waits, [10, 20, 40, null])
  t.equal((await read(lead, '/history')).data.length, 1, 'the partner sees no trace of them')
})

t.test("a callback's bare time is the person's", async (t) => {
  const lead = await newLead({ state: 'CA' })
  t.equal(
    (await call(lead, 'callback', { callback_at: '2030-07-01T17:00' })).body.callback_at,
    '2030-07-02T00:00:00.000Z',
  )
  t.match((await agent.get('leads?include=work&limit=1')).body.data, [
    { work: { due: 'callback', attempts: 1 } },
  ])
  t.equal((await acme.get('leads?include=work')).status, 403)
  for (const bad of [{ callback_at: 'five' }, { at: '2099-01-01T00:00:00Z' }])
    t.equal((await call(lead, 'busy', bad)).status, 422)
})

t.test('a late result undoes nothing newer, and nothing undoes an opt-out', async (t) => {
  const sold = await newLead()
  const byHand = await newLead()
  const optedOut = await newLead()
  await call(sold, 'no_answer', { at: ago(1) })
  await call(sold, 'sale', { at: ago(10) })
  await call(sold, 'callback', { at: ago(20) })
  await agent.patch(`leads/${byHand.id}`, { status: 'converted' })
  await call(byHand, 'not_interested', { at: ago(5) })
  await call(optedOut, 'callback')
  await call(optedOut, 'do_not_call', { at: ago(60) })
  await call(optedOut, 'interested')
  t.hasStrict(await Promise.all([sold, byHand, optedOut].map((lead) => read(lead))), [
    { status: 'converted' },
    { status: 'converted' },
    { do_not_call: true },
  ])
})

t.test('a repeated call_id changes nothing, also from two instances at once', async (t) => {
  const lead = await newLead()
  const other = await gate.another()
  const replies = await Promise.all(
    [agent, agent, agent.at(other)].map((who) =>
      who.post(`leads/${lead.id}/attempts`, { result: 'busy', call_id: 'c1' }),
    ),
  )
  t.strictSame(replies.map(({ status }) => status).sort(), [200, 200, 201])
  t.strictSame((await call(lead, 'B', { call_id: 'c1' })).body, replies[0].body)
  t.strictSame([(await read(lead)).status, (await read(lead, '/attempts')).data.length], ['new', 1])
})

t.test('a call that is reported again as an opt-out is still one call, and the opt-out holds', async (t) => {
  const { url } = (await admin.post(`clients/${agent.client_id}/inbound-urls`, { purpose: 'attempts' })).body
  const lead = await newLead()
  const dialled = phone(count++)
  const report = (dispo) =>
    gate.guest.get(
      `${url}?${new URLSearchParams({ lead_id: lead.id, phone: dialled, call_id: 'c1', dispo })}`,
    )
  await report('NI')
  t.equal((await report('DNC')).body.outcome, 'recorded')
  t.equal((await report('DNC')).body.outcome, 'duplicate')
  t.hasStrict(await read(lead), { status: 'lost', do_not_call: true })
  t.strictSame([await isListed(lead.phone), await isListed(dialled)], [true, true])
  t.equal((await read(lead, '/attempts')).data.length, 1)

  const cleared = await newLead()
  await call(cleared, 'do_not_call', { call_id: 'c2' })
  await admin.patch(`leads/${cleared.id}`, { do_not_call: false })
  await call(cleared, 'DNC', { call_id: 'c2' })
  t.equal((await read(cleared)).do_not_call, false, 'a mere retry is no new opt-out')
})

t.test('If-Match stops a result, but never an opt-out', async (t) => {
  const { id } = await newLead()
  const send = async (result) =>
    (await agent.post(`leads/${id}/attempts`, { result }, { 'if-match': '"7"' })).status
  t.strictSame([await send('sale'), await send('do_not_call')], [412, 201])
})

t.test(
  'an unknown code is stored, counts as no answer, and is shown until it is given a meaning',
  async (t) => {
    const lead = await newLead()
    t.hasStrict((await call(lead, 'LVM')).body, { result: 'LVM', known: false })
    t.hasStrict(await read(lead, '/work'), { attempts: 1, result: null, due: 'retry' })
    t.match((await agent.get('result-codes')).body.unknown, [{ result: 'LVM', attempts: 1 }])
    t.equal((await admin.post('result-codes', { code: 'left', aliases: ['NA'] })).body.code, 'conflict')
    t.equal((await admin.delete('result-codes/do_not_call')).body.code, 'conflict')
    await admin.post('result-codes', { code: 'left', aliases: ['lvm'], status: 'contacted' })
    t.strictSame((await agent.get('result-codes')).body.unknown, [])
    await call(lead, 'LVM')
    t.equal((await read(lead)).status, 'contacted')
  },
)

t.test('a dialler reports by an inbound URL', async (t) => {
  const { url } = (await admin.post(`clients/${agent.client_id}/inbound-urls`, { purpose: 'attempts' })).body
  const report = async (fields) => (await gate.guest.get(`${url}?${new URLSearchParams(fields)}`)).body
  const lead = await newLead()
  const dispo = {
    lead_id: '--A--source_id--B--',
    phone_number: lead.phone.slice(2),
    dispo: 'CALLBK',
    user: '6001',
    talk_time: '42',
    callback_datetime: '2030-01-02 17:00:00',
    uniqueid: '1.2',
  }
  t.hasStrict(await report(dispo), { outcome: 'recorded', lead_id: lead.id, warnings: [] })
  t.equal((await report(dispo)).outcome, 'duplicate')
  t.hasStrict((await read(lead, '/attempts')).data, [
    { agent: '6001', duration_seconds: 42, callback_at: '2030-01-02T23:00:00.000Z' },
  ])
  t.match(await report({ lead_id: lead.id, result: 'SALE', talk_time: 'long' }), {
    outcome: 'recorded',
    warnings: [{ field: 'duration_seconds' }],
  })
  t.equal((await report({ lead_id: lead.id })).outcome, 'invalid')

  const stranger = phone(count++)
  t.equal((await report({ lead_id: 'x', phone: stranger, status: 'DNC' })).outcome, 'unknown_lead')
  t.ok(await isListed(stranger))
  t.equal((await admin.post(`clients/${acme.client_id}/inbound-urls`, { purpose: 'attempts' })).status, 422)
})

t.test("erasure takes attempts and notes, and leaves the number's limit", async (t) => {
  const { id } = (
    await admin.post('calling-rules', { name: 'Twice', country: 'US', max_attempts: 2, per_hours: 24 })
  ).body
  const lead = await newLead()
  for (const minutes of [120, 60]) await call(lead, 'busy', { notes: 'Has a quagga.', at: ago(minutes) })
  await admin.delete(`leads/${lead.id}`)
  for (const text of ['quagga', lead.phone.slice(2)])
    t.strictSame(await tablesHolding(gate.env.DATABASE_URL, text), [])
  const again = await newLead({ phone: lead.phone })
  const answer = await read(again, '/callable')
  t.hasStrict(answer, { reason: 'attempt_limit', rule: 'Twice' })
  t.ok(answer.next_callable_at >= ago(120 - 24 * 60 + 1))
  t.not((await acme.get(`leads/${again.id}/callable`)).body.reason, 'attempt_limit')
  await admin.delete(`calling-rules/${id}`)
})

t.test("the manager's figures, by agent and by partner", async (t) => {
  const bolt = await gate.partner({ name: 'Bolt' })
  const leads = []
  for (let n = 0; n < 2; n++) leads.push((await bolt.post('leads', { phone: phone(count++) })).body)
  await gate.sql(`update leads set created_at = created_at - interval '10 minutes' where client_id = $1`, [
    bolt.client_id,
  ])
  await call(leads[0], 'no_answer', { agent: 'one' })
  await call(leads[1], 'no_answer', { agent: 'one' })
  await call(leads[0], 'sale', { agent: 'two' })
  const figures = async (by) =>
    (await admin.get(`stats/calls?client_id=${bolt.client_id}&group_by=${by}`)).body
  const { totals, data } = await figures('agent')
  t.hasStrict(totals, { attempts: 3, leads: 2, contact_rate: 0.5, results: { no_answer: 2, sale: 1 } })
  t.equal(Math.round(totals.seconds_to_first_attempt / 60), 10)
  t.hasStrict(data, [
    { key: 'one', contact_rate: 0 },
    { key: 'two', contact_rate: 1, seconds_to_first_attempt: null },
  ])
  t.hasStrict((await figures('client')).data, [{ name: 'Bolt', attempts: 3 }])
})
