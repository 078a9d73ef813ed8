import t from 'tap'
import { asMoney } from '#domain/values/money.js'
import { phone, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'
import { upload } from '../support/files.js'
import { AT_MIDDAY, midday } from '../support/midday.js'
import { leadgateJson } from '../support/processes.js'

const gate = await startApp(t, AT_MIDDAY)
const admin = await gate.client('admin')
const PRICES = [{ when: [{ field: 'region', op: 'in', value: ['TX'] }], price: '20' }, { price: '0.10' }]
const month = midday.toFormat('yyyy-MM')
let count = 0
const post = async (who, more, headers) =>
  (await who.post('leads', { phone: phone(count++), ...more }, headers)).body
const statementOf = async ({ client_id }, who = admin) =>
  (await who.get(`statements/${client_id}/${month}`)).body
const csvOf = async ({ client_id }) =>
  (await admin.get(`statements/${client_id}/${month}`, { accept: 'text/csv' })).text

t.test('an amount gets its currency’s decimals, and is never rounded', async (t) => {
  const cases = [
    ['12.5', 'USD', '12.50'],
    ['007', 'USD', '7.00'],
    ['100.00', 'JPY', '100'],
    ['1.5', 'KWD', '1.500'],
    ['-0', 'USD', '0.00'],
    ['-0.125', 'USD', '-0.125'],
  ]
  for (const [amount, currency, shown] of cases) t.equal(asMoney(amount, currency), shown)
})

t.test('the first price that fits is fixed at acceptance, and nothing else costs anything', async (t) => {
  const acme = await gate.partner()
  const before = await post(acme)
  await admin.patch(`clients/${acme.client_id}`, { prices: PRICES })
  const texan = { phone: phone(count++), region: 'Texas' }
  for (let tries = 0; tries < 2; tries++)
    t.strictSame((await post(acme, texan, { 'idempotency-key': 'one' })).charge, {
      price: '20.00',
      currency: 'USD',
    })
  await post(acme, texan)
  await post(acme, { phone: '555' })
  await upload(acme, `phone\n${[1, 2, 3].map(() => phone(count++)).join('\n')}`)
  await upload(acme, `phone\n${phone(count++)}`, '?dry_run=true')
  await admin.patch(`clients/${acme.client_id}`, { prices: [{ price: '99' }], test_mode: true })
  t.equal((await post(acme)).charge, undefined)
  t.hasStrict(await statementOf(acme, acme), { charged: { count: 4, amount: '20.30' }, due: '20.30' })
  t.equal((await acme.get(`leads/${before.id}/charge`)).body.charge, null)
  t.strictSame(
    (await acme.get('leads?include=charge&test=false')).body.data.map(({ charge }) => charge?.price),
    ['0.10', '0.10', '0.10', '20.00', undefined],
  )
  t.hasStrict(await leadgateJson(gate.env, 'statements', '--client', acme.client_id), [{ due: '20.30' }])
})

t.test("a sender's own price stays in custom, and an answer can be sent back", async (t) => {
  const acme = await gate.partner({ prices: PRICES })
  const lead = await post(acme, { price: 5 })
  t.strictSame((await acme.put(`leads/${lead.id}`, lead)).body.custom, { price: 5 })
})

t.test('a lead that arrives opted out is stored, and costs nothing', async (t) => {
  const acme = await gate.partner({ prices: [{ price: '5' }] })
  const leads = [await post(acme, { dnc: 'Y' }), await post(acme, {})]
  t.strictSame(
    leads.map(({ do_not_call, charge }) => [do_not_call, charge?.price]),
    [
      [true, undefined],
      [false, '5.00'],
    ],
  )
})

t.test('money is shown to billing:read and to its partner, and to nobody else', async (t) => {
  await admin.post('roles', {
    name: 'ops',
    inherits: ['admin'],
    deny: ['billing:read', 'billing:manage'],
    reach: 'all',
  })
  const acme = await gate.partner({ prices: [{ price: '77.31' }] })
  const rival = await gate.partner()
  const ops = await gate.client('ops')
  const { id } = await post(acme)
  await admin.post('adjustments', { client_id: acme.client_id, amount: '77.31', note: 'Bonus' })
  const paths = [
    'statements',
    `statements/${acme.client_id}/${month}`,
    `statements/${acme.client_id}/${month}/entries`,
    'leads?include=charge',
    `leads/${id}/charge`,
    'stats/costs',
    'clients',
    'audit',
  ]
  const shownTo = async (who) =>
    (await Promise.all(paths.map((path) => who.get(path)))).filter(({ text }) => /77\.31/.test(text)).length
  const sender = await gate.signIn(acme, 'leads:create leads:read')
  t.strictSame([await shownTo(admin), await shownTo(acme)], [8, 5])
  for (const who of [rival, ops, sender, await gate.client('dashboard')]) t.equal(await shownTo(who), 0)
  t.equal((await post(sender)).charge, undefined)

  const { client_id, created_at, ...settings } = (await ops.get(`clients/${acme.client_id}`)).body
  const change = async (changes) => (await ops.patch(`clients/${client_id}`, changes)).status
  t.strictSame(
    [await change(settings), await change({ prices: [] }), await change({ return_days: 1 })],
    [200, 403, 403],
  )
})

t.test(
  'a price or an adjustment that is not exact is refused, and an adjustment is entered once',
  async (t) => {
    const { client_id } = await gate.partner()
    for (const price of [12.5, '12,50', '-1', '0.125', '1e3'])
      t.match(
        (await admin.patch(`clients/${client_id}`, { prices: [{ price }] })).body.detail,
        /^prices.0.price/,
      )
    const adjust = (amount) =>
      admin.post('adjustments', { client_id, amount, note: '=1+1' }, { 'idempotency-key': 'a' })
    t.strictSame(
      (await Promise.all([adjust('-5'), adjust('-5.00')])).map(({ status }) => status),
      [201, 201],
    )
    t.equal((await adjust('6')).body.code, 'idempotency_mismatch')
    t.hasStrict(await statementOf({ client_id }), { adjusted: '-5.00', due: '-5.00' })
    t.match(await csvOf({ client_id }), ",adjustment,,,'=1+1,-5.00,USD\r\n")
  },
)

t.test('erasure leaves the ledger whole, and nothing of the person in it', async (t) => {
  const acme = await gate.partner({ prices: PRICES })
  const leads = [
    await post(acme, { external_id: 'A-17' }),
    await post(acme, { external_id: 'quillfeather-1', last_name: 'Quillfeather' }),
  ]
  await admin.post(`leads/${leads[1].id}/return`, { reason: 'fake', note: 'Quillfeather has moved.' })
  const statement = await statementOf(acme)
  const csv = await csvOf(acme)
  t.match(csv, /A-17.*quillfeather-1/s)
  for (const { id } of leads) await admin.delete(`leads/${id}`)
  t.strictSame(
    [await statementOf(acme), await csvOf(acme)],
    [statement, csv.replaceAll('quillfeather-1', '')],
  )
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, 'quillfeather'), [])
})

t.test('an entry keeps its currency', async (t) => {
  const acme = await gate.partner({ prices: [{ price: '5' }] })
  const { id } = await post(acme)
  const inEuros = acme.at(await gate.another({ CURRENCY: 'EUR' }))
  await post(inEuros)
  await inEuros.delete(`leads/${id}`)
  t.hasStrict((await statementOf(acme)).data, [
    { currency: 'EUR', due: '5.00' },
    { currency: 'USD', due: '0.00' },
  ])
})

t.test('costs give spend, the cost of a sale and the return rate', async (t) => {
  const acme = await gate.partner({ prices: [{ price: '10' }] })
  const leads = await Promise.all([1, 2, 3, 4, 5].map(() => post(acme, { campaign: 'spring' })))
  for (const { id } of leads.slice(0, 3)) await admin.post(`leads/${id}/attempts`, { result: 'sale' })
  await admin.post(`leads/${leads[4].id}/return`, { reason: 'fake' })
  t.hasStrict(
    (await admin.get('stats/costs?group_by=campaign')).body.data.find(({ key }) => key === 'spring'),
    { leads: 5, spend: '40.00', sales: 3, cost_per_sale: '13.33', return_rate: 0.2 },
  )
})
