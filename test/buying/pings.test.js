import t from 'tap'
import { withLock } from '#db/locks.js'
import { atTime, FORM, tally } from '../support/app.js'
import { is, startBuying } from '../support/buying.js'
import { AT_MIDDAY } from '../support/midday.js'

const PRICES = [
  { when: is('region', 'TX'), price: '25' },
  { when: is('region', 'OK'), price: '10' },
]
const present = (field) => [{ field, op: 'present', value: true }]

async function startPinging(t, settings = {}) {
  const centre = await startBuying(t, AT_MIDDAY)
  await centre.change(centre.acme, { pings: 'on', prices: PRICES, ...settings })
  return { ...centre, ping: async (fields) => (await centre.acme.post('pings', fields)).body }
}

t.test('a post is charged its bid, on any instance and whatever the prices have become', async (t) => {
  const { gate, admin, acme, ping, send, change, addRule, usageOf } = await startPinging(t)
  const bid = await ping({ zip: '75201' })
  t.match(bid, { outcome: 'bid', ping_id: /^[\w-]{64}$/, price: '25.00', currency: 'USD', reason: null })
  await change(acme, { prices: [{ when: is('source', 'web'), price: '3' }] })
  const rule = await addRule({ per: 'day', max_spend: '100' })
  const lead = await send(acme.at(await gate.another()), {
    State: 'Texas',
    source: 'web',
    PingID: bid.ping_id,
  })
  t.hasStrict(lead, { charge: { price: '25.00' }, external_id: null, custom: { PingID: bid.ping_id } })
  t.equal((await usageOf(rule)).spend, '25.00')
  t.hasStrict((await admin.get('statements')).body.data, [{ due: '25.00' }])
  t.equal((await send(acme, { source: 'web' })).charge.price, '3.00')
})

t.test('a forged, spent, late or mismatched ping_id says which, and its lead is kept', async (t) => {
  const { gate, admin, acme, rival, ping, send, change } = await startPinging(t)
  await change(rival, { pings: 'on' })
  const { ping_id } = await ping({ state: 'TX' })
  const faultOf = async (who, fields) => {
    const { status, code, errors } = await send(who, { state: 'TX', ping_id, ...fields })
    return `${status} ${code} ${errors[0].field} ${errors[0].code}`
  }
  const altered = (at) => ping_id.slice(0, at) + (ping_id[at] === 'A' ? 'B' : 'A') + ping_id.slice(at + 1)
  for (const forged of [altered(3), altered(17), altered(40), altered(63), 'nonsense', 17, { id: ping_id }])
    t.equal(await faultOf(acme, { ping_id: forged }), '422 invalid ping_id forged')
  t.equal(await faultOf(rival), '422 invalid ping_id forged')
  t.equal(await faultOf(acme, { state: 'OK' }), '422 invalid ping_id mismatch')
  t.equal(await atTime(t, Date.now() + 301_000, () => faultOf(acme)), '422 invalid ping_id expired')
  t.equal((await admin.get('rejections')).body.data.length, 10)

  const other = await gate.another()
  const answers = await Promise.all(
    Array.from({ length: 10 }, (_, n) => send(acme.at(n % 2 ? other : gate), { state: 'TX', ping_id })),
  )
  t.strictSame(tally(answers.map(({ errors }) => errors?.[0].code ?? 'accepted')), { accepted: 1, spent: 9 })
  t.match(answers.find(({ errors }) => errors).detail, answers.find(({ id }) => id).id)
})

t.test('a refused post leaves its bid unspent, and a retry with its key is no second spending', async (t) => {
  const { acme, ping, send, number } = await startPinging(t)
  const lead = { state: 'TX', ping_id: (await ping({ state: 'TX' })).ping_id, phone: number() }
  t.equal((await send(acme, { ...lead, phone: (await send(acme)).phone })).code, 'duplicate')
  const retry = () => send(acme, lead, { 'idempotency-key': 'one' })
  const { id, charge } = await retry()
  t.hasStrict(await retry(), { id, charge: { ...charge, price: '25.00' } })
})

t.test('conditions on contact details and consent wait for the post', async (t) => {
  const { acme, ping, send } = await startPinging(t, {
    required_fields: ['last_name', 'consent'],
    accept_if: [...present('email'), { field: 'city', op: 'not_in', value: ['Waco'] }],
    prices: [{ when: present('consent.certificate_url'), price: '30' }, { price: '5' }],
  })
  const { ping_id, price } = await ping({ phone: '214' })
  t.equal(price, '30.00')
  const lead = { ping_id, last_name: 'Ruiz', city: 'Austin', consent: { text: 'I agree.' } }
  t.match((await send(acme, lead)).detail, 'email: must be given')
  lead.email = 'ana@example.com'
  t.match((await send(acme, lead)).detail, 'for its bid, consent.certificate_url must be given')
  lead.consent.certificate_url = 'https://example.com/certificate'
  t.equal((await send(acme, lead)).charge.price, '30.00')
})

t.test("the fields that chose the product must match too, and a module's rule breaks no bid", async (t) => {
  const { gate, acme, ping, send, addProduct, change } = await startPinging(t)
  const loan = await addProduct('loan', { when: [{ field: 'custom.amount', op: 'at_least', value: 10_000 }] })
  await change(acme, { prices: [{ when: [...is('product_id', loan), ...is('source', 'web')], price: '40' }] })
  gate.app.addIntakeRule(() => ({ set: { source: 'renamed' } }))
  const { ping_id } = await ping({ amount: 12_500, source: 'web' })
  t.match(
    (await send(acme, { ping_id, amount: 11_000, source: 'web' })).detail,
    'the same custom.amount, source as the ping',
  )
  t.hasStrict(await send(acme, { ping_id, Amount: '$12,500', source: 'Web' }), {
    source: 'renamed',
    charge: { price: '40.00' },
  })
})

t.test('a ping reserves nothing, waits for no lock and stores nothing of the person', async (t) => {
  const { gate, admin, acme, ping, send, addRule } = await startPinging(t)
  await addRule({ per: 'day', max_leads: 1 })
  const person = { state: 'TX', last_name: 'Zebulon', phone: '214-555-0177' }
  const bids = await withLock(gate.app.db, 'leads', () => Promise.all([ping(person), ping(person)]))
  t.strictSame(
    bids.map(({ outcome }) => outcome),
    ['bid', 'bid'],
  )
  await admin.get('stats/pings')
  const tables = await gate.sql(`select tablename from pg_tables where schemaname = current_schema()`)
  const dump = await gate.sql(
    tables.map(({ tablename }) => `select t::text from ${tablename} t`).join(' union all '),
  )
  t.notMatch(JSON.stringify([dump, gate.log]), /zebulon|2145550177|555-0177/i)
  t.match(JSON.stringify(dump), 'region')
  const answers = []
  for (const { ping_id } of bids) answers.push((await send(acme, { state: 'TX', ping_id })).code)
  t.strictSame(answers, [undefined, 'cap_reached'])
})

t.test('a ping tells whether a person is known only with ping_duplicates', async (t) => {
  const { admin, acme, rival, ping, send, change, number } = await startPinging(t)
  const known = await send(rival)
  const listed = number()
  await admin.post('do-not-call', { phone: listed })
  const reasons = () =>
    Promise.all(
      [known.phone, listed, number(), '214', undefined].map(
        async (phone) => (await ping({ state: 'TX', phone })).reason,
      ),
    )
  t.strictSame(await reasons(), [null, null, null, null, null])
  await change(acme, { ping_duplicates: true })
  t.strictSame(await reasons(), ['duplicate', 'do_not_call', null, null, null])
  t.notMatch(JSON.stringify(await ping({ state: 'TX', phone: known.phone })), known.id)
})

t.test('the centre sees pings, bids, wins and the reasons for no bid', async (t) => {
  const { admin, acme, ping, send, addRule } = await startPinging(t, {
    accept_if: [{ field: 'region', op: 'not_in', value: ['AK'] }],
  })
  const rule_id = await addRule({ when: is('region', 'OK'), per: 'day', max_spend: '9' })
  await ping({ state: 'TX', leadgate_test: true })
  await ping({ state: 'TX' })
  await send(acme, { state: 'TX', ping_id: (await ping({ state: 'TX' })).ping_id })
  for (const state of ['AK', 'AK', 'AK', 'NM']) await ping({ state })
  await ping({ state: 'OK' })
  t.match(await ping({ state: 'OK' }), {
    outcome: 'no_bid',
    ping_id: null,
    price: null,
    reason: 'cap_reached',
    resets_at: /Z$/,
  })
  t.strictSame((await admin.get('stats/pings')).body.data, [
    {
      ...{ client_id: acme.client_id, name: 'partner', pings: 8, bids: 2, wins: 1 },
      no_bids: [
        { reason: 'invalid', cause: 'region', rule_id: null, count: 3 },
        { reason: 'cap_reached', cause: 'limit', rule_id, count: 2 },
        { reason: 'no_price', cause: null, rule_id: null, count: 1 },
      ],
    },
  ])
  t.equal((await admin.get('stats')).body.totals.received, 1)
})

t.test('an inbound URL takes pings as a form or a query, and stores no lead', async (t) => {
  const { gate, admin, acme, inboundUrl, number } = await startPinging(t)
  const url = await inboundUrl(acme, { purpose: 'pings' })
  t.hasStrict((await gate.guest.get(`${url}?state=OK&phone=2145550177`)).body, {
    outcome: 'bid',
    price: '10.00',
  })
  const { ping_id } = (await gate.guest.post(url, 'State=TX', FORM)).body
  t.strictSame((await admin.get('leads')).body.data, [])
  const posted = await gate.guest.post(await inboundUrl(acme), { state: 'TX', phone: number(), ping_id })
  t.equal((await admin.get(`leads/${posted.body.lead_id}/charge`)).body.charge.price, '25.00')
})

t.test(
  'with pings off a ping_id is any field, and where they are required only the centre may do without',
  async (t) => {
    const { admin, acme, rival, send, change, importing, number } = await startPinging(t, {
      pings: 'required',
    })
    t.match((await rival.post('pings', { state: 'TX' })).body, { status: 403, detail: 'Pings are off' })
    t.strictSame((await send(rival, { ping_id: 'theirs' })).custom, { ping_id: 'theirs' })
    t.hasStrict((await send(acme, { ping_id: '' })).errors, [{ field: 'ping_id', code: 'required' }])
    t.ok((await send(acme, { leadgate_test: true })).id)
    const file = () => `Phone,ping_id\n${number()},old`
    t.equal((await importing(acme, file())).accepted, 0)
    t.equal((await importing(admin, file(), `client_id=${acme.client_id}`)).accepted, 1)
    await change(acme, { pings: 'on' })
    t.equal((await importing(acme, file())).accepted, 1)
  },
)

t.test(
  'what a bid assumed of the fields that its ping left out matters only if the lead is worth less',
  async (t) => {
    const { acme, ping, send } = await startPinging(t, {
      prices: [
        { when: [{ field: 'phone', op: 'starts_with', value: ['+1416'] }], price: '9' },
        { when: is('campaign', 'cold'), price: '2' },
        { price: '20' },
      ],
    })
    const charged = async (pinged, posted) => {
      const { charge, errors } = await send(acme, {
        ...pinged,
        ...posted,
        ping_id: (await ping(pinged)).ping_id,
      })
      return charge?.price ?? errors[0].code
    }
    t.equal(await charged({}, {}), '9.00')
    t.equal(await charged({ phone: '214-555-0170' }, { campaign: 'spring' }), '20.00')
    t.equal(await charged({ phone: '214-555-0171' }, { campaign: 'cold' }), 'mismatch')
    t.equal(await charged({ leadgate_test: true }, { leadgate_test: false }), 'mismatch')
  },
)

t.test('a bid outlasts the switching off of pings, and its id does not show its price', async (t) => {
  const { acme, ping, send, change } = await startPinging(t)
  const { ping_id } = await ping({ state: 'TX' })
  t.notMatch(Buffer.from(ping_id, 'base64url').toString('hex'), (250_000).toString(16).padStart(8, '0'))
  await change(acme, { pings: 'off', prices: [{ price: '3' }] })
  t.equal((await send(acme, { state: 'TX', ping_id })).charge.price, '25.00')
})
