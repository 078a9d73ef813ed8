import t from 'tap'
import { everyPage, phone, startApp, tally } from '../support/app.js'
import { AT_MIDDAY, midday } from '../support/midday.js'

const gate = await startApp(t, AT_MIDDAY)
const other = await gate.another()
const { partner } = gate
const agent = await gate.client('agent')
const admin = await gate.client('admin')
let count = 0
const fresh = () => phone(count++)
const key = (value) => ({ 'idempotency-key': value })
const atOnce = (times, who, send) =>
  Promise.all(Array.from({ length: times }, (_, n) => send(n % 2 ? who : who.at(other), n)))
const outcomes = async (who, leads, headers) =>
  (await who.post('leads/batch', { leads }, headers)).body.results.map((r) => r.outcome)

t.test(
  'one phone posted 20 times at once, in mixed spellings, over two instances, is one lead',
  async (t) => {
    const acme = await partner()
    const spellings = ['617-555-0143', '+16175550143', '(617) 555 0143', 16175550143, '617.555.0143']
    const replies = await atOnce(20, acme, (who, n) => who.post('leads', { phone: spellings[n % 5] }))
    t.strictSame(tally(replies.map(({ status }) => status)), { 201: 1, 409: 19 })
    const [lead] = (await acme.get('leads')).body.data
    t.hasStrict(replies.find(({ status }) => status === 409).body, {
      code: 'duplicate',
      matched_on: 'phone',
      lead_id: lead.id,
    })
  },
)

t.test("a duplicate of another partner's lead says nothing about it", async (t) => {
  const acme = await partner()
  const rival = await partner()
  const { id } = (await acme.post('leads', { email: 'kim@example.com', last_name: 'Hidden' })).body
  const sent = { email: 'KIM@example.com', phone: fresh() }
  const replies = [await rival.post('leads', sent), await rival.post('leads/batch', { leads: [sent] })]
  t.equal(replies[0].status, 409)
  const rejections = await rival.get('rejections')
  t.hasStrict(rejections.body.data, [{ reason: 'duplicate', data: sent }, { reason: 'duplicate' }])
  for (const { text } of [...replies, rejections]) {
    t.notMatch(text, new RegExp(`${id}|${acme.client_id}|Hidden|matched_on|"field":"email"`))
  }
  t.strictSame((await acme.get('rejections')).body.data, [])
})

t.test('an external id is a duplicate for its own client, and a bare id never alone', async (t) => {
  const acme = await partner()
  const rival = await partner()
  const withId = (name, value = '1') => ({ [name]: value, phone: fresh() })
  t.strictSame(
    await outcomes(acme, [withId('id'), withId('id'), withId('external_id'), withId('id')]),
    Array(4).fill('accepted'),
  )
  t.equal((await acme.post('leads', withId('vendor_lead_code'))).body.matched_on, 'external_id')
  t.strictSame(await outcomes(rival, [withId('external_id')]), ['accepted'])
  const rounded = () => withId('lead_id', '9.0072E+15')
  t.strictSame(await outcomes(acme, [rounded(), rounded()]), ['accepted', 'accepted'])
})

t.test('a phone stops being a duplicate when the window has passed', async (t) => {
  const acme = await partner()
  const lead = { phone: fresh() }
  const start = Date.now()
  await acme.post('leads', lead)
  const after = async (days) => {
    const { restore } = t.capture(Date, 'now', () => start + days * 86_400_000)
    const reply = await (await gate.signIn(acme)).post('leads', lead)
    restore()
    return reply.status
  }
  t.strictSame([await after(29.9), await after(30.1)], [409, 201])
})

t.test('the batch A, B, A sent twice makes two leads and six results', async (t) => {
  const acme = await partner()
  const a = { phone: fresh() }
  const b = { phone: fresh() }
  t.strictSame(await outcomes(acme, [a, b, a]), ['accepted', 'accepted', 'duplicate'])
  t.strictSame(await outcomes(acme, [a, b, a]), ['duplicate', 'duplicate', 'duplicate'])
  t.equal((await acme.get('leads')).body.data.length, 2)
  const bad = [null, 'x', { phone: fresh(), notes: 'x'.repeat(70_000) }]
  t.strictSame(await outcomes(acme, [...bad, { phone: fresh() }]), [
    'invalid',
    'invalid',
    'invalid',
    'accepted',
  ])
})

t.test('other work gets a turn while a large batch is read, and a single lead waits for none', async (t) => {
  const sender = { owner: (await gate.app.access.refresh()).clients.get(agent.client_id) }
  async function givesWay(length) {
    let turned = false
    setImmediate(() => (turned = true))
    await gate.app.intake.prepare(Array(length).fill({ phone: fresh() }), sender)
    return turned
  }
  t.strictSame([await givesWay(1), await givesWay(200)], [false, true])
})

t.test('a lead that the database refuses does not fail its neighbours', async (t) => {
  await gate.sql(`alter table leads add check (city is distinct from 'Nowhere')`)
  const acme = await partner()
  const replies = await Promise.all(
    Array.from({ length: 9 }, (_, n) =>
      acme.post('leads', { phone: fresh(), city: n === 5 ? 'Nowhere' : 'Salem' }),
    ),
  )
  t.strictSame(tally(replies.map(({ status }) => status)), { 201: 8, 500: 1 })
  t.notMatch(gate.log.join() + replies[5].text, /Nowhere|constraint/)
})

t.test('a retry with an idempotency key gets the first answer, and is charged once', async (t) => {
  const acme = await partner({ daily_cap: 2 })
  const lead = { phone: fresh(), first_name: 'Ana' }
  const replies = await atOnce(10, acme, (who) => who.post('leads', lead, key('a')))
  t.strictSame(tally(replies.map(({ status, text }) => `${status} ${text === replies[0].text}`)), {
    '201 true': 10,
  })
  const path = `leads/${replies[0].body.id}`
  await acme.patch(path, { first_name: 'Anna' })
  t.equal(
    (await acme.post('leads', { first_name: 'Ana', phone: lead.phone }, key('a'))).text,
    replies[0].text,
  )
  t.equal((await acme.post('leads', { phone: fresh() }, key('a'))).body.code, 'idempotency_mismatch')
  t.equal(
    (await (await partner()).post('leads', { phone: fresh() }, key('a'))).status,
    201,
    'keys are per client',
  )
  t.equal((await acme.post('leads', { phone: fresh() })).status, 201)

  await acme.delete(path)
  t.match(await acme.post('leads', lead, key('a')), { status: 410, body: { code: 'erased' } })
})

t.test('a key is forgotten after 24 hours, and never remembers a cap', async (t) => {
  const acme = await partner({ daily_cap: 1 })
  const leads = [{ phone: fresh() }, { phone: fresh() }]
  t.strictSame(await outcomes(acme, leads, key('b')), ['accepted', 'cap_reached'])
  await gate.sql('delete from cap_usage where client_id = $1', [acme.client_id])
  t.strictSame(await outcomes(acme, leads, key('b')), ['accepted', 'accepted'])
  await gate.sql(`update idempotency_keys set created_at = now() - interval '25 hours'`)
  t.strictSame(await outcomes(acme, [leads[0]], key('b')), ['duplicate'])
})

t.test(
  "caps are exact across instances, count only accepted leads, and reset at the centre's midnight",
  async (t) => {
    const acme = await partner({ daily_cap: 7 })
    const first = { phone: fresh() }
    t.strictSame(await outcomes(acme, [first, first, {}]), ['accepted', 'duplicate', 'invalid'])
    const replies = await atOnce(30, acme, (who) => who.post('leads', { phone: fresh() }))
    t.strictSame(tally(replies.map(({ body }) => body.code ?? 'accepted')), { accepted: 6, cap_reached: 24 })
    const { resets_at } = replies.find(({ status }) => status === 422).body
    t.equal(resets_at, midday.startOf('day').plus({ days: 1 }).toUTC().toISO())
    t.ok(Date.parse(resets_at) - Date.now() <= 86_400_000)

    const monthly = await partner({ monthly_cap: 0, daily_cap: 5 })
    const reset = Date.parse((await monthly.post('leads', { phone: fresh() })).body.resets_at)
    t.equal(reset, midday.startOf('month').plus({ months: 1 }).toMillis())
  },
)

t.test('an update cannot make a duplicate', async (t) => {
  const acme = await partner()
  const a = (await acme.post('leads', { phone: fresh(), external_id: 'a' })).body
  const b = (await acme.post('leads', { phone: fresh() })).body
  t.hasStrict((await acme.patch(`leads/${b.id}`, { phone: a.phone })).body, {
    code: 'duplicate',
    lead_id: a.id,
  })
  t.equal((await acme.patch(`leads/${b.id}`, { external_id: 'a' })).status, 409)
  t.equal((await acme.put(`leads/${a.id}`, { ...a, notes: 'same phone' })).status, 200)
})

t.test('test mode touches nothing real, and is no way to look anything up', async (t) => {
  const live = await partner()
  const trial = await partner({ test_mode: true, daily_cap: 1 })
  const rivalTrial = await partner({ test_mode: true })
  const real = { phone: fresh() }
  const listed = { phone: fresh() }
  const rehearsed = { phone: fresh() }
  await live.post('leads', real)
  await agent.post('do-not-call', listed)
  t.strictSame(await outcomes(trial, [real, listed, rehearsed, rehearsed]), [
    'accepted',
    'accepted',
    'accepted',
    'duplicate',
  ])
  t.strictSame(await outcomes(rivalTrial, [rehearsed]), ['accepted'])
  t.strictSame(await outcomes(live, [rehearsed]), ['accepted'])

  t.equal((await trial.get('leads')).body.data.length, 3)
  t.notOk((await everyPage(agent, 'leads')).some((lead) => lead.test))
  t.equal((await everyPage(agent, 'leads?test=true')).length, 4)
})

t.test("a partner's erasure leaves a rival's refusals, and an admin's does not", async (t) => {
  const acme = await partner()
  const rival = await partner()
  const lead = { phone: fresh() }
  for (const [eraser, left] of [
    [acme, 1],
    [admin, 0],
  ]) {
    const { id } = (await acme.post('leads', lead)).body
    await rival.post('leads', lead)
    await eraser.delete(`leads/${id}`)
    t.equal((await rival.get('rejections')).body.data.length, left)
  }
})
