import t from 'tap'
import { atTime, startApp } from '../support/app.js'

const gate = await startApp(t, { TIMEZONE: 'America/Chicago', DUPLICATE_WINDOW_DAYS: '0' })
const acme = await gate.partner()
const post = async (lead) => (await acme.post('leads', lead)).body
const renee = await post({ phone: '202-555-0143' })

t.test("a lead's time zone is what was sent, else its address's, else its phone's", async (t) => {
  const zoneOf = async (lead) => (await post({ phone: '202-555-0143', ...lead })).timezone
  t.equal(await zoneOf({ timezone: 'america/denver', state: 'CA' }), 'America/Denver')
  t.equal(await zoneOf({ timezone: 'Pacific Time' }), 'America/Los_Angeles')
  t.equal(await zoneOf({ state: 'TX', zip: '79901' }), 'America/Denver')
  t.equal(await zoneOf({ state: 'Arizona' }), 'America/Phoenix')
  t.equal(await zoneOf({ state: 'TX' }), null)
  t.equal(await zoneOf({ country: 'US' }), 'America/New_York')
  t.equal(await zoneOf({ country: 'Japan' }), 'Asia/Tokyo')
  t.equal(await zoneOf({ phone: '+44 20 7946 0123' }), 'Europe/London')

  const lead = await post({ phone: '202-555-0143' })
  t.equal(
    (await acme.put(`leads/${lead.id}`, { ...lead, region: 'CA' })).body.timezone,
    'America/Los_Angeles',
    'a derived zone follows the address',
  )
})

t.test('a lead is callable from 08:00 to 21:00 in every zone that it could be in', async (t) => {
  const ask = async (lead, at) => {
    const { id } = await post({ phone: '202-555-0143', ...lead })
    const { reason, next_callable_at } = (await acme.get(`leads/${id}/callable?at=${at}`)).body
    const listed = await atTime(t, at, async () =>
      (await (await gate.signIn(acme)).get('leads?callable=true')).body.data.some((one) => one.id === id),
    )
    t.equal(listed, reason === null, 'the filter agrees')
    return [reason, next_callable_at?.slice(5, 16)].join(' ').trim()
  }
  t.equal(await ask({ phone: '602-555-0144' }, '2026-07-01T14:30:00Z'), 'outside_hours 07-01T15:00')
  t.equal(await ask({ state: 'CO' }, '2026-07-01T14:30:00Z'), '')
  t.equal(await ask({ state: 'CO' }, '2026-01-01T14:30:00Z'), 'outside_hours 01-01T15:00')
  t.equal(await ask({}, '2026-03-08T01:59:59Z'), '')
  t.equal(
    await ask({}, '2026-03-08T02:00:00Z'),
    'outside_hours 03-08T12:00',
    'the clocks go forward that night',
  )
  t.equal(await ask({ state: 'FL' }, '2026-07-01T12:30:00Z'), 'outside_hours 07-01T13:00')
  t.equal(await ask({ state: 'FL' }, '2026-07-02T01:30:00Z'), 'outside_hours 07-02T13:00')

  const noon = '2026-07-01T18:00:00Z'
  t.equal(await ask({ phone: '800-555-0143' }, noon), 'unknown_timezone')
  t.equal(await ask({ phone: null, email: 'a@example.com', state: 'NY' }, noon), 'no_phone')
  t.equal(await ask({ do_not_call: true }, noon), 'do_not_call')

  const admin = await gate.client('admin')
  await admin.post('do-not-call', { phone: renee.phone })
  await admin.patch(`leads/${renee.id}`, { do_not_call: false })
  t.equal(
    (await acme.get(`leads/${renee.id}/callable?at=${noon}`)).body.reason,
    'do_not_call',
    'the list alone stops a call',
  )
})
