import t from 'tap'
import { prune } from '#domain/upkeep/pruning.js'
import { eventually, phone, startApp } from '../support/app.js'

const gate = await startApp(t)
const admin = await gate.client('admin')

t.test('every call is logged by its pattern, refused ones too', async (t) => {
  const acme = await gate.partner()
  await acme.get('leads/private?')
  await acme.get('clients')
  await gate.oauth('token', { ...acme, client_secret: 'wrong' }, { grant_type: 'client_credentials' })
  await acme.from('203.0.113.7').get('me')
  await eventually(async () => (await gate.sql('select from calls where status = 401')).length > 0)

  const { data } = (await admin.get(`calls?client_id=${acme.client_id}`)).body
  t.strictSame(
    data.map(({ method, route, status, ip }) => `${method} ${route} ${status} ${ip}`),
    [
      'POST /oauth/token 401',
      'GET /api/v1/clients 403',
      'GET /api/v1/leads/:id 404',
      'POST /oauth/token 200',
    ].map((call) => `${call} 127.0.0.1`),
  )
  t.hasStrict((await admin.get('calls?status=403')).body.data[0], { client_id: null, ip: '203.0.113.7' })
})

t.test('many new addresses for one client are flagged, but wrong secrets cannot cause that', async (t) => {
  const acme = await gate.partner()
  const seen = async () => (await admin.get(`clients/${acme.client_id}/addresses`)).body
  const addresses = [2, 3, 4, 5, 6].map((n) => `127.0.0.${n}`)
  for (const address of addresses)
    await gate.guest.from(address).post('/oauth/token', { client_id: acme.client_id, client_secret: 'x' })
  t.hasStrict(await seen(), { unusual: false, new_in_last_day: 1 })
  for (const address of addresses) await acme.from(address).get('me')
  t.hasStrict(await seen(), { unusual: true, new_in_last_day: 6 })
})

t.test('pruning removes what has expired, and only that', async (t) => {
  const acme = await gate.partner()
  await acme.post('leads', { phone: phone(0) }, { 'idempotency-key': 'a' })
  await acme.post('leads', {})
  await gate.oauth('token', acme, { grant_type: 'refresh_token', refresh_token: acme.tokens.refresh_token })
  await gate.oauth('revoke', acme, { token: acme.tokens.refresh_token })
  await gate.sql(`insert into nonces values ('k', 'n', now() + interval '5 minutes')`)
  await gate.app.callLog.flush()

  const start = Date.now()
  const tables = [
    'calls',
    'rejections',
    'idempotency_keys',
    'nonces',
    'refresh_uses',
    'revocations',
    'leads',
    'audit',
  ]
  async function filledAfter(days) {
    const { restore } = t.capture(Date, 'now', () => start + days * 86_400_000)
    await Promise.all([prune(gate.app.db), prune(gate.app.db)])
    restore()
    const rows = await Promise.all(tables.map((table) => gate.sql(`select from ${table}`)))
    return tables.filter((_, index) => rows[index].length > 0)
  }
  t.strictSame(await filledAfter(0), tables)
  t.strictSame(await filledAfter(29), [
    'calls',
    'rejections',
    'refresh_uses',
    'revocations',
    'leads',
    'audit',
  ])
  t.strictSame(await filledAfter(32), ['leads', 'audit'])
})
