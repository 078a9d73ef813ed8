import t from 'tap'
import { atTime, everyPage, phone } from '../support/app.js'
import { startCentre } from '../support/centre.js'
import { upload } from '../support/files.js'

const DAY = 86_400_000

async function centre(t, settings) {
  const all = await startCentre(t, { DUPLICATE_WINDOW_DAYS: '30', ACCESS_TOKEN_TTL: '86400', ...settings })
  await all.admin.patch(`clients/${all.acme.client_id}`, { name: '=Acme', prices: [{ price: '10' }] })
  const card = async (query = '') => (await all.admin.get(`stats/quality?${query}`)).body
  const costs = async (by) => (await all.admin.get(`stats/costs?group_by=${by}`)).body.data
  return { ...all, card, costs }
}

t.test("a row has each figure of a source's leads, in any letter case", async (t) => {
  const { admin, acme, post, call, card } = await centre(t)
  const leads = []
  for (const source of ['google', 'Google', 'google', 'google']) leads.push(await post(acme, { source }))
  await post(acme, { source: 'bing' })
  await acme.post('leads', { phone: leads[0].phone, source: 'GOOGLE' })
  await acme.post('leads', { phone: 'none', source: 'google' })
  await acme.post('leads', { phone: phone(900), source: 'google', leadgate_test: true })
  await call(leads[0], 'sale', { amount: '450.50' })
  await call(leads[1], 'no_answer')
  await call(leads[2], 'wrong_number')
  await admin.post(`leads/${leads[2].id}/return`, {})

  const { data, totals } = await card('group_by=client,source')
  t.hasStrict(data, [
    { client_id: acme.client_id, source: 'bing', margin: '-10.00', cost_per_sale: null, contact_rate: null },
    {
      ...{ source: 'google', received: 6, duplicates: 1, refused: 1, accepted: 4, called: 3, reached: 1 },
      ...{
        sales: 1,
        returns: 1,
        spend: '30.00',
        revenue: '450.50',
        cost_per_sale: '30.00',
        margin: '420.50',
      },
    },
  ])
  t.strictSame([data.length, totals.received, totals.margin], [2, 7, '410.50'])
  t.ok(data[1].too_few.includes('margin'))
  t.match(
    (await admin.get('stats/quality?format=csv')).text,
    /client_id,client_name,received,.*\r\ncl_\w+,'=Acme,7,1,1,5,3,1,1,1,40\.00,450\.50,/,
  )
  for (const by of ['source,source', 'day', 'client,source,campaign'])
    t.equal((await admin.get(`stats/quality?group_by=${by}`)).body.code, 'invalid_query', by)
})

t.test('erasing or editing a buyer changes no figure, old or new', async (t) => {
  const { admin, acme, post, call, card, costs } = await centre(t)
  const erased = await post(acme, { source: 'search' })
  const edited = await post(acme, { source: 'search' })
  await call(erased, 'sale', { amount: '100' })
  await admin.patch(`leads/${edited.id}`, { source: 'social' })
  await call(edited, 'sale', { amount: '100' })
  const figures = async () => [(await card('group_by=source')).data, await costs('source')]
  const before = await figures()
  t.hasStrict(before, [
    [{ source: 'search', sales: 2, revenue: '200.00' }],
    [{ key: 'search', sales: 2, cost_per_sale: '10.00' }],
  ])
  await admin.delete(`leads/${erased.id}`)
  await admin.patch(`leads/${edited.id}`, { source: 'other' })
  t.strictSame(await figures(), before)
})

t.test('an undone import counts nowhere', async (t) => {
  const { admin, acme, post, card, costs } = await centre(t)
  await post(acme)
  await upload(acme, ['phone', ...Array.from({ length: 40 }, (_, n) => phone(100 + n))].join('\n'))
  t.hasStrict((await card()).totals, { accepted: 41, spend: '410.00' })
  t.notOk((await card()).totals.too_few.includes('margin'))
  const [{ id }] = await everyPage(admin, 'imports')
  await admin.post(`imports/${id}/undo`)
  t.hasStrict((await card()).totals, { accepted: 1, returns: 0, spend: '10.00' })
  t.hasStrict(await costs('client'), [{ leads: 1, spend: '10.00', return_rate: 0 }])
})

t.test("a sale's amount comes from a dialler too, and can be corrected or taken back", async (t) => {
  const { admin, agent, acme, post, call, report, card } = await centre(t)
  const revenue = async () => (await card()).totals.revenue
  const dialled = await post(acme)
  await report({ lead_id: dialled.id, result: 'SALE', amount: '$1,250' })
  t.equal(await revenue(), '1250.00')
  const [{ id }] = await everyPage(admin, `leads/${dialled.id}/attempts`)
  const correct = (who, amount) => who.put(`leads/${dialled.id}/attempts/${id}/amount`, { amount })
  await Promise.all([correct(agent, '125'), correct(admin, '125')])
  t.equal(await revenue(), '125.00', 'twice is once')

  await call(dialled, 'sale', { amount: '125' })
  t.equal(await revenue(), '125.00', 'a sale that two parties report is one sale')

  const slip = await post(acme)
  const { body } = await call(slip, 'sale', { amount: '5' })
  await agent.delete(`leads/${slip.id}/attempts/${body.id}?agent=ana`)
  t.hasStrict((await card()).totals, { revenue: '125.00', sales: 1, called: 1 })

  t.strictSame([(await correct(acme, '1')).status, (await acme.get('stats/quality')).status], [403, 403])
  for (const path of [`leads/${dialled.id}`, `leads/${dialled.id}/history`, 'events', 'stats'])
    t.notMatch((await acme.get(path)).text, /"1250?(\.0+)?"/, `a partner sees no revenue in ${path}`)
})

t.test('a call that is reported again can bring its amount, and a retry undoes no correction', async (t) => {
  const { acme, post, call, report, card } = await centre(t)
  const lead = await post(acme)
  const revenues = []
  for (const amount of [undefined, '500', '450', '500.00']) {
    await report({ lead_id: lead.id, result: 'SALE', call_id: 'c9', amount })
    revenues.push((await card()).totals.revenue)
  }
  await call(lead, 'sale', { call_id: 'c9', amount: '400' })
  t.strictSame([...revenues, (await card()).totals.revenue], ['0.00', '500.00', '450.00', '450.00', '400.00'])
})

t.test('neither a late approval nor a new currency takes revenue away', async (t) => {
  const { gate, admin, acme, post, call } = await centre(t)
  await admin.patch(`clients/${acme.client_id}`, { returns_need_approval: true })
  const lead = await post(acme)
  const { id } = (await admin.post(`leads/${lead.id}/return`, { reason: 'fake' })).body
  const attempt = (await call(lead, 'sale', { amount: '500' })).body
  await acme.post(`returns/${id}/answer`, { approve: true })
  const inEuros = admin.at(await gate.another({ CURRENCY: 'EUR' }))
  await inEuros.put(`leads/${lead.id}/attempts/${attempt.id}/amount`, { amount: '90' })
  t.hasStrict((await inEuros.get('stats/quality')).body.totals, { sales: 1, returns: 1, revenue: '90.00' })
})

t.test("a lead counts on the day that it came, on the centre's clock", async (t) => {
  const { acme, post, call, card } = await centre(t, { TIMEZONE: 'Asia/Kathmandu' })
  const day = (back) => new Date(Date.now() - back * DAY).toISOString().slice(0, 10)
  for (const [back, time] of [
    [9, '23:59'],
    [8, '00:00'],
    [6, '12:00'],
    [5, '23:59'],
    [4, '00:00'],
  ])
    await call(await atTime(t, `${day(back)}T${time}+05:45`, () => post(acme)), 'sale')
  t.hasStrict((await card(`from=${day(8)}&to=${day(5)}`)).totals, { accepted: 3, sales: 3 })
  t.hasStrict((await card(`from=${day(6)}&to=${day(6)}`)).totals, { accepted: 1, sales: 1 })
})
