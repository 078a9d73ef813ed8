import t from 'tap'
import { atTime, everyPage, phone, startApp } from '../support/app.js'

async function centre(t, settings) {
  const gate = await startApp(t, { ACCESS_TOKEN_TTL: '86400', ...settings })
  const admin = await gate.client('admin')
  const acme = await gate.partner({ prices: [{ price: '10' }] })
  let count = 0
  const postAt = (time, fields, who = acme) =>
    atTime(t, time, async () => (await who.post('leads', { phone: phone(count++), ...fields })).body.id)
  const path = `statements/${acme.client_id}`
  return {
    gate,
    admin,
    acme,
    postAt,
    path,
    of: async (month) => (await admin.get(`${path}/${month}`)).body.data[0],
  }
}

t.test('a month that is over takes nothing more, whatever the clock or the zone says', async (t) => {
  const { gate, admin, acme, postAt, path, of } = await centre(t)
  const id = await postAt('2026-03-31T23:00Z', { external_id: 'ana@example.com' })
  await postAt('2026-04-01T00:30Z', {}, await gate.partner({ prices: [{ price: '1' }] }))
  const csv = async () => (await admin.get(`${path}/2026-03?format=csv`)).text
  const before = await csv()
  await postAt('2026-03-31T23:59Z')
  await postAt('2026-04-01T01:00Z', {}, acme.at(await gate.another({ TIMEZONE: 'America/Chicago' })))
  t.equal((await acme.patch(`leads/${id}`, { external_id: 'other' })).status, 200)
  t.strictSame([await csv(), (await of('2026-04')).due], [before, '20.00'])
  t.match(before, 'ana@example.com')
})

t.test('a month below zero is carried forward until it is made up', async (t) => {
  const { admin, acme, postAt, of } = await centre(t)
  await atTime(t, '2026-01-10', () =>
    admin.post('adjustments', { client_id: acme.client_id, amount: '-15', note: 'Paid too much' }),
  )
  for (const day of ['2026-03-10', '2026-04-10', '2026-05-10']) await postAt(day)
  const sums = []
  for (const month of [1, 2, 3, 4, 5]) {
    const { due, brought_forward, to_pay } = await of(`2026-0${month}`)
    sums.push([due, brought_forward, to_pay].join(' '))
  }
  t.strictSame(sums, [
    '-15.00 0.00 0.00',
    '0.00 -15.00 0.00',
    '10.00 -15.00 0.00',
    '10.00 -5.00 5.00',
    '10.00 0.00 10.00',
  ])
})

t.test('the lines of a week span two months, and are the partner’s own', async (t) => {
  const { gate, acme, postAt, path } = await centre(t, { TIMEZONE: 'America/Chicago' })
  const ids = []
  for (const time of ['03-29T23:59', '03-30T00:00', '04-02T12:00', '04-05T23:59', '04-06T00:00'])
    ids.push(await postAt(`2026-${time}-05:00`))
  const week = `${path}/entries?from=2026-03-30&to=2026-04-05`
  t.strictSame(
    (await everyPage(acme, `${week}&limit=1`)).map(({ lead_id }) => lead_id),
    ids.slice(1, 4),
  )
  t.strictSame((await acme.get(week)).body.sums, [{ count: 3, amount: '30.00', currency: 'USD' }])
  t.equal((await acme.get(`${week}&format=csv`)).text.trim().split('\n').length, 4)
  t.equal((await (await gate.partner()).get(week)).status, 404)
  t.match((await acme.get(`${path}/entries?from=soon&to=2026-04-05&format=csv`)).body.detail, 'from')
})
