import fc from 'fast-check'
import t from 'tap'
import { atTime, everyPage, phone, startApp, tally } from '../support/app.js'
import { AT_MIDDAY } from '../support/midday.js'

const gate = await startApp(t, AT_MIDDAY)
const admin = await gate.client('admin')
let count = 0
const lead = (more) => ({ phone: phone(count++), ...more })
const stats = async (who, query = '') => (await who.get(`stats?${query}`)).body

t.test('every submission is counted once, by what became of it', async (t) => {
  const acme = await gate.partner({ name: 'Acme', daily_cap: 4 })
  const trial = await gate.partner({ test_mode: true })
  const listed = lead()
  const first = lead({ source: 'web' })
  await admin.post('do-not-call', listed)
  await trial.post('leads', lead())
  const { results } = (
    await acme.post('leads/batch', { leads: [first, lead(), lead(), lead(), lead(), first, listed, {}] })
  ).body
  await admin.patch(`leads/${results[0].lead_id}`, { status: 'converted' })
  await acme.delete(`leads/${results[1].lead_id}`)
  await admin.delete(`leads/${results[2].lead_id}`)

  const expected = {
    ...{
      received: 8,
      accepted: 4,
      duplicates: 1,
      refused: { invalid: 1, do_not_call: 1, cap_reached: 1 },
      withdrawn: 1,
      erased: 1,
    },
    by_status: { new: 1, contacted: 0, qualified: 0, converted: 1, lost: 0, returned: 0 },
    conversion_rate: 0.5,
  }
  t.strictSame((await stats(acme)).totals, expected)
  t.strictSame((await stats(admin, 'group_by=client')).data, [
    { key: acme.client_id, name: 'Acme', ...expected },
  ])
  t.strictSame(
    (await stats(acme, 'group_by=source')).data.map(({ key, received }) => [key, received]),
    [
      [null, 6],
      ['web', 2],
    ],
  )
  t.strictSame(
    (await stats(acme, 'group_by=status')).data.map(({ accepted }) => accepted),
    [1, 0, 0, 1, 0, 0],
  )
  t.equal((await stats(admin, 'test=true')).totals.accepted, 1)
  t.equal((await stats(trial, `client_id=${acme.client_id}`)).totals.received, 0)
})

t.test('days are cut in the asked zone, and empty ones are present', async (t) => {
  const acme = await gate.partner()
  for (const time of [
    '2026-03-08T04:59:00Z',
    '2026-03-08T18:14:00Z',
    '2026-03-08T18:16:00Z',
    '2026-03-09T04:01:00Z',
  ]) {
    await atTime(t, time, () => acme.post('leads', lead()))
  }
  const days = async (zone) =>
    (await stats(acme, `from=2026-03-07&to=2026-03-10&timezone=${zone}`)).data.map(({ accepted }) => accepted)
  t.strictSame(await days('UTC'), [0, 3, 1, 0])
  t.strictSame(await days('America/New_York'), [1, 2, 1, 0], 'a day of 23 hours')
  t.strictSame(await days('Asia/Kathmandu'), [0, 2, 2, 0], 'an offset of 5:45')
  for (const query of [
    'timezone=Mars',
    'from=2026-03-09&to=2026-03-01',
    'from=2026-02-30',
    'from=1900-01-01',
  ]) {
    t.equal((await acme.get(`stats?${query}`)).status, 400, query)
  }
})

t.test('after any mix of changes, the figures agree with the list to the lead', async (t) => {
  const acme = await gate.partner()
  const ids = []
  const label = fc.constantFrom('a', 'b', null)
  const step = fc.tuple(
    fc.constantFrom('post', 'post', 'change', 'withdraw', 'erase'),
    fc.nat(),
    label,
    fc.constantFrom('new', 'lost', 'converted'),
  )
  for (const [action, pick, source, status] of fc.sample(step, { seed: 7, numRuns: 300 })) {
    const path = `leads/${ids[pick % ids.length]}`
    if (action === 'post') ids.push((await acme.post('leads', lead({ source }))).body.id)
    else if (action === 'change') await admin.patch(path, { source, status })
    else await (action === 'withdraw' ? acme : admin).delete(path)
  }
  const leads = await everyPage(acme, 'leads')
  const { data, totals } = await stats(acme, 'group_by=source')
  t.equal(totals.accepted, ids.length)
  t.equal(totals.accepted - totals.withdrawn - totals.erased, leads.length)
  const counted = data.flatMap(({ key, by_status }) =>
    Object.entries(by_status).flatMap(([status, n]) => Array(n).fill(`${key} ${status}`)),
  )
  t.strictSame(tally(counted), tally(leads.map(({ source, status }) => `${source} ${status}`)))
})
