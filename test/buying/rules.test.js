import t from 'tap'
import { firstOpening } from '#domain/base/hours.js'
import { spanAt } from '#domain/buying/rules/periods.js'
import { atTime, tally } from '../support/app.js'
import { is, startBuying } from '../support/buying.js'
import { AT_MIDDAY } from '../support/midday.js'

const CHICAGO = { TIMEZONE: 'America/Chicago' }
const weekdays = (...windows) =>
  Object.fromEntries(['mon', 'tue', 'wed', 'thu', 'fri'].map((day) => [day, windows]))
const iso = (ms) => new Date(ms).toISOString()

/** Posts at a time of the test's choosing, and gives when to come back, or "accepted". */
const sendingAt =
  (t, { gate, acme, send }) =>
  (time, fields) =>
    atTime(t, time, async () => {
      const { id, resets_at, detail } = await send(await gate.signIn(acme), fields)
      return id ? 'accepted' : (resets_at ?? detail)
    })

t.test('a budget and a limit are exact across instances, and show no figure to the partner', async (t) => {
  const { gate, acme, rival, addRule, change, send, usageOf } = await startBuying(t, AT_MIDDAY)
  const other = await gate.another()
  await change(acme, { prices: [{ when: is('source', 'cheap'), price: '0.10' }, { price: '12.10' }] })
  await other.app.access.refresh()
  const budget = await addRule({ when: is('client_id', acme.client_id), per: 'day', max_spend: '121.1' })
  await addRule({ when: is('region', 'TX'), per: 'week', max_leads: 7 })
  const rush = async (who, fields) =>
    Promise.all(Array.from({ length: 30 }, (_, n) => send(who.at(n % 2 ? other : gate), fields)))
  const answers = await rush(acme)
  t.strictSame(tally(answers.map(({ code }) => code ?? 'accepted')), { accepted: 10, cap_reached: 20 })
  t.match(
    answers.find(({ code }) => code).detail,
    /^lead: the centre has bought enough such leads until [\dTZ:.-]+$/,
  )
  t.equal(
    (await rush(acme, { source: 'cheap' })).filter(({ id }) => id).length,
    1,
    'what is left buys a cheaper lead',
  )
  t.hasStrict(await usageOf(budget), { leads: 11, spend: '121.10' })
  t.equal((await rush(rival, { state: 'TX' })).filter(({ id }) => id).length, 7)
  t.ok((await send(rival, { state: 'OK' })).id)
  t.ok((await send(rival, { state: 'TX', leadgate_test: true })).id)
})

t.test('resets_at is when every rule and cap lets the lead in', async (t) => {
  const centre = await startBuying(t, CHICAGO)
  const { acme, addRule, change } = centre
  const at = sendingAt(t, centre)
  await addRule({ hours: weekdays(['09:00', '12:00'], ['13:00', '17:00']) })
  await addRule({ per: 'hour', max_leads: 1 })
  // This is a Friday.
  t.equal(await at('2031-03-07T02:00-06:00'), '2031-03-07T15:00:00.000Z')
  t.equal(await at('2031-03-07T11:00-06:00'), 'accepted')
  t.equal(await at('2031-03-07T11:59-06:00'), '2031-03-07T19:00:00.000Z', 'the next hour is lunch')
  t.equal(await at('2031-03-07T17:00-06:00'), '2031-03-10T14:00:00.000Z', 'the clocks change on Sunday')
  await change(acme, { daily_cap: 1 })
  t.equal(await at('2031-03-07T14:00-06:00'), '2031-03-10T14:00:00.000Z')
})

t.test('an hour that the clocks repeat has its limit twice, and the long day has its own once', async (t) => {
  const centre = await startBuying(t, CHICAGO)
  const at = sendingAt(t, centre)
  await centre.addRule({ per: 'hour', max_leads: 1 })
  await centre.addRule({ per: 'day', max_leads: 3 })
  t.equal(await at('2031-11-02T01:10-05:00'), 'accepted')
  t.equal(await at('2031-11-02T01:20-05:00'), '2031-11-02T07:00:00.000Z')
  t.equal(await at('2031-11-02T01:10-06:00'), 'accepted')
  t.equal(await at('2031-11-02T00:00-05:00'), 'accepted')
  t.equal(await at('2031-11-02T23:30-06:00'), '2031-11-03T06:00:00.000Z')
})

t.test("periods and openings follow each zone's clock", async (t) => {
  const span = (per, time, zone) =>
    ['starts', 'ends'].map((end) => iso(spanAt(per, Date.parse(time), zone)[end]))
  t.strictSame(span('hour', '2031-01-01T10:10Z', 'Asia/Kolkata'), [
    '2031-01-01T09:30:00.000Z',
    '2031-01-01T10:30:00.000Z',
  ])
  t.strictSame(span('week', '2031-03-09T20:00Z', 'America/Chicago'), [
    '2031-03-03T06:00:00.000Z',
    '2031-03-10T05:00:00.000Z',
  ])
  t.strictSame(span('day', '2024-11-03T20:00Z', 'America/Havana'), [
    '2024-11-03T04:00:00.000Z',
    '2024-11-04T05:00:00.000Z',
  ])
  t.strictSame(span('day', '2024-09-08T20:00Z', 'America/Santiago'), [
    '2024-09-08T04:00:00.000Z',
    '2024-09-09T03:00:00.000Z',
  ])
  const opening = (window, from) =>
    iso(firstOpening([{ sun: [window] }], 'America/Chicago', Date.parse(from)))
  t.equal(opening(['02:30', '04:00'], '2031-03-08T12:00Z'), '2031-03-09T08:00:00.000Z')
  t.equal(opening(['02:10', '02:50'], '2031-03-08T12:00Z'), '2031-03-16T07:10:00.000Z')
  t.equal(opening(['01:10', '01:20'], '2031-11-02T06:30Z'), '2031-11-02T07:10:00.000Z')
})

t.test(
  'an import obeys limits and not hours; an undo gives its places back, and a withdrawal does not',
  async (t) => {
    const { admin, acme, addRule, change, send, usageOf, importing, number } = await startBuying(t, AT_MIDDAY)
    await change(acme, { prices: [{ price: '2.50' }] })
    const rule = await addRule({ per: 'month', max_leads: 4 })
    await acme.delete(`leads/${(await send(acme)).id}`)
    await addRule({ hours: { mon: [['00:00', '00:01']] } })
    const file = `Phone\n${Array.from({ length: 5 }, number).join('\n')}`
    t.hasStrict(await importing(acme, file, 'dry_run=true'), { accepted: 3, rejected: 2 })
    const { import_id, accepted } = await importing(acme, file)
    t.strictSame([accepted, (await usageOf(rule)).spend], [3, '10.00'])
    await admin.post(`imports/${import_id}/undo`)
    t.hasStrict(await usageOf(rule), { leads: 1, spend: '2.50' })
  },
)

t.test('a rule starts from what its period has brought, also while leads are arriving', async (t) => {
  const { admin, acme, addRule, change, send, usageOf, importing, number } = await startBuying(t, AT_MIDDAY)
  await change(acme, { prices: [{ price: '1.25' }] })
  await importing(
    acme,
    `Phone,State\n${Array.from({ length: 2500 }, (_, n) => `${number()},${n % 5 ? 'TX' : 'OK'}`).join('\n')}`,
  )
  await send(acme, { state: 'TX', leadgate_test: true })
  let sent = 0
  let id
  const sending = (async () => {
    for (; !id; sent++) await send(acme, { state: 'TX' })
  })()
  id = await addRule({ when: is('region', 'TX'), per: 'day', max_leads: 9000 })
  await sending
  t.ok(sent > 1)
  t.equal((await usageOf(id)).leads, 2000 + sent)
  await admin.patch(`buying-rules/${id}`, { when: is('region', 'OK'), max_leads: 500 })
  t.hasStrict(await usageOf(id), { leads: 500, spend: '625.00' })
  t.equal((await send(acme, { state: 'OK' })).code, 'cap_reached')
})

t.test('a retry of a refused lead gets in once there is room, and is counted once', async (t) => {
  const { admin, acme, addRule, send, number } = await startBuying(t, AT_MIDDAY)
  const id = await addRule({ per: 'day', max_leads: 0 })
  const phone = number()
  const retry = () => send(acme, { phone }, { 'idempotency-key': 'one' })
  t.strictSame([(await retry()).code, (await retry()).code], ['cap_reached', 'cap_reached'])
  await admin.delete(`buying-rules/${id}`)
  t.ok((await retry()).id)
  t.hasStrict((await admin.get('stats')).body.totals, { received: 1, accepted: 1 })
})

t.test('a partner sees when it may send next, for each product', async (t) => {
  const { acme, rival, addProduct, addRule, change, send } = await startBuying(t, AT_MIDDAY)
  const car = await addProduct('car')
  await addProduct('home')
  await addProduct('theirs', { when: is('client_id', rival.client_id) })
  await change(acme, { prices: [{ price: '10' }] })
  await addRule({ when: is('product_id', car), per: 'day', max_spend: '15' })
  await addRule({ when: is('region', 'TX'), per: 'day', max_leads: 0 })
  await send(acme, { product: 'car' })
  const { resets_at } = await send(acme, { product: 'car' })
  const { body } = await acme.get('availability')
  t.equal(body.resets_at, null)
  t.strictSame(
    body.products.map((one) => [one.name, one.resets_at]),
    [
      ['car', resets_at],
      ['home', null],
    ],
  )
  await change(acme, { accept_if: is('product_id', car) })
  t.match((await acme.get('availability')).body, { resets_at, products: { length: 1 } })
  await change(acme, { accept_if: [] })
  await addRule({ when: is('client_id', acme.client_id), per: 'day', max_leads: 1 })
  t.equal((await acme.get('availability')).body.resets_at, resets_at)
  t.equal((await rival.get('availability')).body.resets_at, null)
})

t.test('a rule that can never hold is refused, and money needs the billing permissions', async (t) => {
  const { gate, admin, acme, addRule } = await startBuying(t)
  const limit = { per: 'day', max_leads: 1 }
  for (const [settings, cause] of [
    [{}, 'hours: a rule needs hours or a limit'],
    [{ hours: { mon: [] } }, 'hours: has no window'],
    [{ hours: { mon: [['17:00', '09:00']] } }, 'hours: a window must start before it ends'],
    [{ max_leads: 1 }, 'per: is needed'],
    [{ per: 'day', max_spend: '1.005' }, 'max_spend: can have 2 decimals'],
    [{ ...limit, when: is('product_id', 'car') }, 'when.0: "car" is not the id of a product'],
    [{ ...limit, when: is('country', 'Narnia') }, 'when.0: "Narnia" is not a country'],
  ])
    t.match((await admin.post('buying-rules', { name: 'Rule', ...settings })).body.detail, cause)

  const budget = await addRule({ per: 'day', max_spend: '100' })
  await admin.post('roles', { name: 'buyer', reach: 'all', allow: ['buying:manage'] })
  const buyer = await gate.client('buyer')
  t.notMatch((await buyer.get('buying-rules')).text + (await buyer.get('buying-rules/usage')).text, 'spend')
  t.equal((await buyer.post('buying-rules', { name: 'Mine', ...limit })).status, 201)
  t.equal((await buyer.patch(`buying-rules/${budget}`, { per: 'hour' })).status, 403)
  t.equal((await buyer.delete(`buying-rules/${budget}`)).status, 403)
  await admin.post('roles', { name: 'narrow', allow: ['buying:manage'] })
  const narrow = await gate.client('narrow')
  for (const path of ['products', 'agents', 'buying-rules', 'buying-rules/usage', 'stats/pings'])
    t.equal((await narrow.get(path)).status, 403)
  await admin.post('roles', {
    name: 'keeper',
    reach: 'all',
    inherits: ['partner'],
    allow: ['clients:manage'],
  })
  t.equal(
    (await (await gate.client('keeper')).patch(`clients/${acme.client_id}`, { pings: 'on' })).status,
    403,
  )
})

t.test('a rule that is sent twice is made once', async (t) => {
  const { admin } = await startBuying(t)
  const rule = { name: 'Texas', when: is('region', 'TX'), hours: { mon: [['08:00', '12:00']] }, per: 'day' }
  const add = (max_spend) => admin.post('buying-rules', { ...rule, max_spend })
  const replies = await Promise.all([add('100'), add('100.00')])
  const [made, refused] = replies.sort((a, b) => a.status - b.status)
  t.strictSame([made.status, refused.status], [201, 409])
  t.match(refused.body.detail, made.body.id)
  t.equal((await add('200')).status, 201, 'one that differs is another rule')
  t.equal((await admin.get('buying-rules')).body.data.length, 2)
})

t.test('an undo gives back no place that an edited lead never took', async (t) => {
  const { admin, acme, addRule, send, usageOf, importing, number } = await startBuying(t, AT_MIDDAY)
  const texas = await addRule({ when: is('region', 'TX'), per: 'day', max_leads: 1 })
  const all = await addRule({ per: 'day', max_leads: 9 })
  const { import_id } = await importing(acme, `Phone,State\n${number()},OK`)
  await acme.patch(`leads/${(await acme.get('leads')).body.data[0].id}`, { state: 'TX' })
  await send(acme, { state: 'TX' })
  await admin.post(`imports/${import_id}/undo`)
  t.strictSame([(await usageOf(texas)).leads, (await usageOf(all)).leads], [1, 1])
})
