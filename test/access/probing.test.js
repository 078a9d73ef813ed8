// What one partner can learn of the others.
import t from 'tap'
import { phone, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'

t.test("a change refused for another's contact or a listed number is kept for the operator", async (t) => {
  const gate = await startApp(t)
  const admin = await gate.client('admin')
  const acme = await gate.partner()
  const rival = await gate.partner()
  await rival.post('leads', { email: 'taken@example.com' })
  await admin.post('do-not-call', { phone: phone(1) })
  const { id } = (await acme.post('leads', { phone: phone(0) })).body
  t.equal((await acme.patch(`leads/${id}`, { email: 'taken@example.com' })).status, 409)
  t.equal((await acme.put(`leads/${id}`, { phone: phone(1) })).status, 422)

  const common = { client_id: acme.client_id, lead_id: id }
  t.hasStrict((await admin.get('rejections')).body.data, [
    { ...common, reason: 'do_not_call', data: { phone: phone(1) } },
    { ...common, reason: 'duplicate', data: { email: 'taken@example.com' }, errors: [{ field: 'lead' }] },
  ])
  t.equal((await admin.get('stats')).body.totals.received, 2, 'they are not submissions')

  await acme.delete(`leads/${id}`)
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, phone(1).slice(2)), ['opt_outs'])
  t.hasStrict(
    (await admin.get('audit?action=lead.change_refused')).body.data,
    [
      { actor_id: acme.client_id, target: id, details: { reason: 'do_not_call', fields: ['phone'] } },
      { actor_id: acme.client_id, target: id, details: { reason: 'duplicate', fields: ['email'] } },
    ],
    'erasing the lead does not hide that it happened',
  )
})

t.test("cursors and ids do not count the others' leads", async (t) => {
  const gate = await startApp(t)
  const acme = await gate.partner()
  const rival = await gate.partner()
  const places = []
  const counters = []
  const historyCursors = []
  let cursor = ''
  for (let round = 0; round < 4; round++) {
    await rival.post('leads/batch', {
      leads: Array.from({ length: 20 }, (_, n) => ({ phone: phone(100 * round + n + 10) })),
    })
    const { id } = (await acme.post('leads', { phone: phone(round) })).body
    await acme.patch(`leads/${id}`, { city: 'Salem' })
    await acme.patch(`leads/${id}`, { city: 'Boston' })
    const { body } = await acme.get(`events?cursor=${cursor}`)
    t.strictSame(
      body.data.map(({ lead_id }) => lead_id),
      [id, id, id],
    )
    cursor = body.next_cursor
    places.push(BigInt(`0x${/x(\w+):/.exec(atob(cursor.replaceAll('-', '+').replaceAll('_', '/')))[1]}`))
    counters.push(BigInt(`0x${id.replaceAll('-', '').slice(12, 22)}`))
    historyCursors.push((await acme.get(`leads/${id}/history?limit=2`)).body.next_cursor)
  }
  const spread = (numbers) =>
    numbers.reduce((a, b) => (a > b ? a : b)) - numbers.reduce((a, b) => (a < b ? a : b))
  t.ok(spread(places) > 1_000_000n && spread(counters) > 1_000_000n)
  t.equal(new Set(historyCursors).size, 1)
})
