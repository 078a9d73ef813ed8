import t from 'tap'
import { phone, sessionOf, startApp } from '../support/app.js'
import { AT_MIDDAY } from '../support/midday.js'
import { leadgateJson } from '../support/processes.js'
import '../support/quick-hashes.js'

const PASSWORD = 'correct horse battery'
const gate = await startApp(t, AT_MIDDAY)
const admin = await gate.client('admin')
const accept = (url, password = PASSWORD) =>
  gate.guest.post('invitation', { token: url.split('#')[1], password })

t.test('an invitation works once, and only the newest does', async (t) => {
  const { client_id } = await gate.partner()
  const first = await leadgateJson(gate.env, 'users', 'invite', 'pat', '--client', client_id)
  t.equal((await gate.guest.post('session', { username: 'pat', password: '' })).status, 401)
  const [{ id }] = (await admin.get(`users?client_id=${client_id}`)).body.data
  const { url } = (await admin.post(`users/${id}/invitation`)).body
  t.equal((await accept(first.url)).status, 401)
  t.strictSame((await Promise.all([accept(url), accept(url)])).map(({ status }) => status).sort(), [200, 401])
  const pat = await sessionOf(gate, 'pat', PASSWORD)
  t.hasStrict((await pat.get('me')).body, { type: 'user', client_id, reach: 'own' })
  t.equal(
    (await pat.put('me/password', { current_password: PASSWORD, password: `${PASSWORD}!` })).status,
    204,
  )
})

t.test("a partner's person reaches that partner alone, whatever their role", async (t) => {
  const acme = await gate.partner({ prices: [{ price: '5' }] })
  const rival = await gate.partner()
  const own = (await acme.post('leads', { phone: phone(1) })).body
  const other = (await rival.post('leads', { phone: phone(2) })).body
  await admin.patch(`clients/${acme.client_id}`, { allowed_ips: ['203.0.113.7'], require_signature: true })
  await admin.post('users', { username: 'sam', password: PASSWORD, role: 'admin', client_id: acme.client_id })
  const sam = await sessionOf(gate, 'sam', PASSWORD)
  for (const path of ['leads', 'leads/export', 'events', 'stats?group_by=client']) {
    const { text } = await sam.get(path)
    t.strictSame([text.includes(acme.client_id), text.includes(rival.client_id)], [true, false], path)
  }
  const statuses = [
    await sam.get(`leads/${other.id}`),
    await sam.get(`leads/${own.id}/attempts`),
    await sam.post(`leads?client_id=${rival.client_id}`, { phone: phone(3) }),
    await sam.delete(`leads/${own.id}`),
  ]
  t.strictSame(
    statuses.map(({ status }) => status),
    [404, 403, 403, 204],
  )
  t.hasStrict(
    (await sam.get('statements')).body.data,
    [{ credited: { count: 1 }, due: '0.00' }],
    'their deletion is a withdrawal',
  )
})

t.test('they can replace their own secret, and are shut out with their client', async (t) => {
  const { client_id } = await gate.partner()
  await admin.post('users', { username: 'kim', password: PASSWORD, role: 'partner', client_id })
  await admin.post('users', { username: 'reader', password: PASSWORD, role: 'dashboard', client_id })
  const kim = await sessionOf(gate, 'kim', PASSWORD)
  const reader = await sessionOf(gate, 'reader', PASSWORD)
  t.equal((await reader.post('me/client/secrets', {})).body.code, 'escalation')
  t.equal(
    (await (await gate.signIn((await kim.post('me/client/secrets', {})).body)).get('me')).body.client_id,
    client_id,
  )

  await admin.patch(`clients/${client_id}`, { disabled: true })
  t.strictSame(
    [
      (await kim.get('me')).status,
      (await gate.guest.post('session', { username: 'kim', password: PASSWORD })).status,
    ],
    [401, 401],
  )
  await admin.patch(`clients/${client_id}`, { disabled: false })
  t.equal((await kim.get('me')).status, 401)
})
