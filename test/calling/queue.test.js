import t from 'tap'
import { atTime, caller, phone, startApp } from '../support/app.js'
import { upload } from '../support/files.js'

const gate = await startApp(t, { CALL_FROM: '00:00', CALL_UNTIL: '24:00', DUPLICATE_WINDOW_DAYS: '0' })
const admin = await gate.client('admin')
// Keys outlast the tests' jumps in time.
async function withKey(role, scope) {
  const { client_id } = await gate.client(role)
  return {
    client_id,
    ...caller(gate.app, {
      'x-api-key': (await admin.post(`clients/${client_id}/api-keys`, { scope })).body.api_key,
    }),
  }
}
const acme = await withKey('partner', 'leads:create')
const one = await withKey('agent', 'leads:work leads:read leads:update')
const two = await withKey('agent', 'leads:work leads:read')
const MINUTE = 60_000
let count = 0
const post = async (first_name, more) =>
  (await acme.post('leads', { first_name, phone: phone(count++), ...more })).body
const call = (who, { id }, result, more) => who.post(`leads/${id}/attempts`, { result, ...more })
const next = async (who, query = '') => (await who.post(`queue/next${query}`)).body?.lead
const inMinutes = (minutes) => new Date(Date.now() + minutes * MINUTE).toISOString()
t.beforeEach(() => gate.sql('delete from leads'))

async function drain(who, query) {
  const names = []
  for (let lead; (lead = await next(who, query)); await call(who, lead, 'not_interested'))
    names.push(lead.first_name)
  return names
}

t.test('callbacks, then the newest, then retries; and a backlog buries none of them', async (t) => {
  await atTime(t, inMinutes(-40 * 24 * 60), () => post('stale'))
  await atTime(t, inMinutes(-3 * 24 * 60), () => post('last week'))
  await post('older', { state: 'CA' })
  await post('newer')
  await upload(acme, `first_name,phone\nimported,${phone(count++)}`)
  await call(one, await post('second retry'), 'busy', { at: inMinutes(-20) })
  await call(one, await post('first retry', { state: 'TX' }), 'busy', { at: inMinutes(-30) })
  await call(one, await post('callback'), 'callback', { callback_at: inMinutes(-1) })

  await call(one, await post('not due'), 'busy')
  await call(one, await post('sold'), 'sale')
  await post('flagged', { do_not_call: true })
  await post('no phone', { phone: null, email: 'a@example.com' })
  await (await gate.partner({ test_mode: true })).post('leads', { phone: phone(count++) })
  t.strictSame(await drain(one), [
    'callback',
    'newer',
    'older',
    'imported',
    'last week',
    'first retry',
    'second retry',
    'stale',
  ])
  const { held, next_due_at } = (await one.get('queue')).body
  t.strictSame([held, Math.round((Date.parse(next_due_at) - Date.now()) / MINUTE)], [null, 15])
})

t.test("a callback is its agent's, until it is overdue", async (t) => {
  const lead = await post('Ana')
  await call(one, lead, 'callback', { callback_at: inMinutes(60) })
  const offered = (minutes, who) =>
    atTime(
      t,
      inMinutes(minutes),
      async () => [(await next(who))?.id === lead.id, await who.delete('queue/held')][0],
    )
  t.strictSame(
    [await offered(59, one), await offered(61, two), await offered(61, one), await offered(71, two)],
    [false, false, true, true],
  )
})

t.test('a hold is kept, renewed, given back, or runs out', async (t) => {
  const older = await post('older')
  const newer = await post('newer')
  const taken = (await one.post('queue/next')).body
  await post('newest', { source: 'later' })
  t.strictSame([taken.lead.id, (await one.post('queue/next')).body], [newer.id, taken])
  await gate.sql(`delete from leads where source = 'later'`)
  t.equal((await next(two)).id, older.id)
  await two.delete('queue/held')
  await atTime(t, inMinutes(5), () => one.put('queue/held'))
  t.equal((await atTime(t, inMinutes(11), () => next(two))).id, older.id)
  await two.delete('queue/held')
  t.equal((await atTime(t, inMinutes(16), () => next(two))).id, newer.id)
})

t.test(
  'a held lead that can no longer be called is not given again, and one set back to new is',
  async (t) => {
    const lead = await post('Ana')
    await next(one)
    await call(one, lead, 'wrong_number')
    t.equal(await next(one), undefined)
    await one.patch(`leads/${lead.id}`, { status: 'new', phone: phone(count++) })
    t.equal((await next(one)).id, lead.id)
    await one.patch(`leads/${lead.id}`, { do_not_call: true })
    t.equal((await one.post('queue/next')).status, 204)
  },
)

t.test('it can be narrowed', async (t) => {
  await post('web', { source: 'web', campaign: 'spring' })
  await post('other')
  t.strictSame(await drain(one, '?client_id=cl_none'), [])
  t.equal(
    (await one.post('queue/next', { source: 'web', campaign: 'spring', client_id: acme.client_id })).body.lead
      .first_name,
    'web',
  )
})

t.test('agents on two instances never hold one lead, or two with one number', async (t) => {
  const other = await gate.another()
  for (let n = 0; n < 6; n++) {
    const { phone: shared } = await post('first')
    await post('twin', n % 2 ? { phone: shared } : { alt_phone: shared })
  }
  const held = await Promise.all(
    Array.from({ length: 20 }, (_, n) => next(n % 2 ? one : one.at(other), `?agent=${n}`)),
  )
  const numbers = held.filter(Boolean).flatMap((lead) => [lead.phone, lead.alt_phone ?? []].flat())
  t.strictSame([held.filter(Boolean).length, new Set(numbers).size], [6, numbers.length])

  await gate.sql('delete from holds')
  await Promise.all(Array.from({ length: 8 }, (_, n) => drain(n % 2 ? one : one.at(other), `?agent=${n}`)))
  t.strictSame(
    await gate.sql(`select work -> 'attempts' as attempts, count(*)::int from leads group by 1 order by 1`),
    [
      { attempts: 0, count: 6 },
      { attempts: 1, count: 6 },
    ],
    'each person is called once',
  )
})
