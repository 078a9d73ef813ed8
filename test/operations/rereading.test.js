import t from 'tap'
import { eventually, everyPage, phone, startApp } from '../support/app.js'

t.test("after an upgrade, stored leads get today's zones and search text, and their opt-outs", async (t) => {
  const before = await startApp(t)
  const acme = await before.partner({ field_map: { 'No Calls': 'custom' } })
  await acme.post('leads/batch', { leads: Array.from({ length: 600 }, (_, n) => ({ phone: phone(n) })) })
  const leads = [
    { last_name: "O'Keefe", phone: '219-555-0120' },
    { last_name: 'Reyes Soto', phone: '202-555-0121', address: '1 Example St, Portland, OR 97201' },
    { last_name: '王', first_name: '小明', phone: '202-555-0122', timezone: 'Asia/Shanghai' },
    { phone: '202-555-0123' },
    { phone: '202-555-0124', 'No Calls': 'yes' },
  ]
  const ids = (await acme.post('leads/batch', { leads })).body.results.map(({ lead_id }) => lead_id)
  await before.sql(`update leads set search = '', region = null, postal_code = null, zones = '{America/New_York}',
    timezone = case when timezone_given then timezone else 'America/New_York' end`)
  await before.sql(`update leads set custom = '{"doNotContact": true}' where id = '${ids[3]}'`)
  await before.sql(`update rereadings set rules = 'older'`)

  const after = acme.at(await before.another())
  await eventually(async () => (await before.sql('select from rereadings where finished')).length === 2)
  for (const [index, q] of ['okeefe', 'Reyes-Soto', '王小明'].entries())
    t.strictSame(
      (await everyPage(after, `leads?q=${encodeURIComponent(q)}`)).map(({ id }) => id),
      [ids[index]],
      q,
    )
  const read = await Promise.all(ids.map(async (id) => (await after.get(`leads/${id}`)).body))
  t.strictSame(read.map(({ timezone }) => timezone).slice(0, 3), [
    null,
    'America/Los_Angeles',
    'Asia/Shanghai',
  ])
  t.strictSame(
    read.map(({ do_not_call }) => do_not_call),
    [false, false, false, true, false],
  )
  t.strictSame(await before.sql(`select lead_id from events where type = 'lead.updated'`), [
    { lead_id: ids[3] },
  ])
})
