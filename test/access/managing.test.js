import { setTimeout as sleep } from 'node:timers/promises'
import { decodeProtectedHeader } from 'jose'
import t from 'tap'
import { everyPage, phone, startApp } from '../support/app.js'
import { leadgate, leadgateJson } from '../support/processes.js'

const gate = await startApp(t, { AUTH_FAILURES_PER_MINUTE: '1000' })
const other = await gate.another()
const admin = await gate.client('admin')
const PASSWORD = 'correct horse battery'
const tokenStatus = async (client) =>
  (await gate.oauth('token', client, { grant_type: 'client_credentials' })).status

t.test('a client is created with its secret shown once, and every bad setting is named', async (t) => {
  const { status, body, headers } = await admin.post('clients', {
    name: 'Acme',
    role: 'partner',
    daily_cap: 5,
  })
  t.equal(status, 201)
  t.match(body.client_secret, /^lgs_[\w-]{43}$/)
  t.equal((await (await other.signIn(body)).get('me')).body.name, 'Acme', 'it works at once, on any instance')
  const read = await admin.get(headers.location)
  t.hasStrict(read.body, { daily_cap: 5, monthly_cap: null, refresh_tokens: true })
  t.notMatch(read.text, /client_secret|old_secret|lgs_|hash/)

  const fields = async (changes) =>
    (await admin.patch(headers.location, changes)).body.errors.map(({ field }) => field)
  t.strictSame((await fields({ daily_cap: '5', disabeld: true, name: ' ' })).sort(), [
    'daily_cap',
    'disabeld',
    'name',
  ])
  t.strictSame(await fields({ allowed_ips: ['10'], default_country: 'UK', field_map: { a: 'client_id' } }), [
    'allowed_ips',
    'default_country',
    'field_map',
  ])
  t.strictSame(await fields({ role: 'boss' }), ['role'])
})

t.test(
  'a changed role, a disabled client and revoked tokens reach another instance within a second',
  async (t) => {
    const clients = [await gate.partner(), await gate.partner(), await gate.partner()]
    const statuses = () => Promise.all(clients.map(async (who) => (await who.at(other).get('leads')).status))
    t.strictSame(await statuses(), [200, 200, 200])
    await admin.patch(`clients/${clients[0].client_id}`, { role: 'guest' })
    await admin.patch(`clients/${clients[1].client_id}`, { disabled: true })
    await admin.delete(`clients/${clients[2].client_id}/tokens`)
    await sleep(1000)
    t.strictSame(await statuses(), [403, 401, 401])
    t.strictSame(await Promise.all(clients.map(tokenStatus)), [200, 401, 200])
    const refresh = { grant_type: 'refresh_token', refresh_token: clients[2].tokens.refresh_token }
    t.equal((await gate.oauth('token', clients[2], refresh)).body.error, 'invalid_grant')
  },
)

t.test('an old secret lasts for the overlap and no longer', async (t) => {
  const acme = await gate.partner()
  const rotate = async (body) => (await admin.post(`clients/${acme.client_id}/secrets`, body)).body
  const second = await rotate()
  t.strictSame([await tokenStatus(acme), await tokenStatus(second)], [200, 200])
  const third = await rotate({ overlap_seconds: 0 })
  t.strictSame(await Promise.all([acme, second, third].map(tokenStatus)), [401, 401, 200])
})

t.test('roles inherit, a deny wins at any depth, and cycles are refused', async (t) => {
  await admin.post('roles', {
    name: 'a',
    inherits: ['agent'],
    allow: ['leads:export', 'audit:read'],
    deny: ['dnc:add'],
  })
  const { body } = await admin.post('roles', { name: 'b', inherits: ['a'], allow: ['dnc:add'] })
  t.strictSame(body.permissions, [
    'audit:read',
    'dnc:read',
    'events:read',
    'leads:read',
    'leads:update',
    'leads:work',
    'stats:read',
  ])
  t.equal(body.reach, 'own')
  for (const inherits of [['b'], ['a']])
    t.equal((await admin.patch('roles/a', { inherits })).body.errors[0].code, 'cycle')
  t.equal((await admin.post('roles', { name: 'c', allow: ['leads:raed'] })).status, 422)
  t.equal((await admin.patch('roles/partner', { reach: 'all' })).status, 409)
  t.strictSame(
    [await admin.delete('roles/a'), await admin.delete('roles/b')].map(({ status }) => status),
    [409, 204],
  )
})

t.test('every attempt to raise one’s own rights fails', async (t) => {
  const managing = ['clients:manage', 'roles:manage', 'users:manage', 'leads:read']
  await admin.post('roles', { name: 'manager', reach: 'all', allow: managing })
  await admin.post('roles', { name: 'local', allow: managing })
  await admin.post('roles', { name: 'curb', deny: ['leads:export'] })
  await admin.post('roles', { name: 'curbed', inherits: ['curb', 'dashboard'], reach: 'all' })
  const boss = (await admin.post('users', { username: 'boss', password: PASSWORD, role: 'admin' })).body
  const manager = await gate.client('manager')
  const local = await gate.client('local')
  const narrowed = await gate.signIn(admin, 'clients:manage')
  const above = `clients/${admin.client_id}`

  const attempts = [
    () => manager.post('clients', { name: 'x', role: 'admin' }),
    () => manager.patch(`clients/${manager.client_id}`, { role: 'admin' }),
    () => manager.patch(above, { role: 'guest' }),
    () => manager.post(`${above}/secrets`),
    () => manager.post(`${above}/api-keys`, { scope: 'leads:read' }),
    () => manager.post(`${above}/signing-keys`),
    () => manager.post(`${above}/identities`, { issuer: 'https://idp.example', audience: 'a', subject: 's' }),
    () => manager.post('roles', { name: 'x', allow: ['leads:export'] }),
    () => manager.post('roles', { name: 'x', inherits: ['admin'] }),
    () => manager.patch('roles/manager', { allow: [...managing, 'audit:read'] }),
    () => manager.patch('roles/curb', { deny: [] }),
    () => manager.post('users', { username: 'x', password: PASSWORD, role: 'admin' }),
    () => manager.patch(`users/${boss.id}`, { password: 'a password of my own' }),
    () => manager.delete(`users/${boss.id}`),
    () => manager.post('keys'),
    () => local.patch('roles/local', { reach: 'all' }),
    () => local.post('clients', { name: 'x', role: 'manager' }),
    () => narrowed.post('clients', { name: 'x', role: 'partner' }),
  ]
  for (const attempt of attempts)
    t.hasStrict(await attempt(), { status: 403, body: { code: 'escalation' } }, String(attempt))
  t.equal(
    (await manager.post(`clients/${manager.client_id}/api-keys`, { scope: 'leads:export' })).status,
    422,
  )
  t.equal((await local.post(`clients/${(await gate.client('guest')).client_id}/secrets`)).status, 404)
  t.equal(
    (await manager.post('clients', { name: 'x', role: 'local' })).status,
    201,
    'handing out less is allowed',
  )
  t.equal((await admin.get('roles/x')).status, 404, 'and a refused change leaves nothing')
})

t.test('the last admin stays, even when two remove each other at once', async (t) => {
  const { client, sql } = await startApp(t)
  const a = await client('admin')
  const b = await client('admin')
  await Promise.all([
    a.patch(`clients/${b.client_id}`, { disabled: true }),
    b.patch(`clients/${a.client_id}`, { disabled: true }),
  ])
  const left = await sql('select client_id from clients where not disabled')
  t.equal(left.length, 1)
  const last = [a, b].find(({ client_id }) => client_id === left[0].client_id)
  t.equal((await last.patch(`clients/${last.client_id}`, { role: 'agent' })).body.code, 'last_admin')
})

t.test('a new token key is published before it signs, and issued tokens stay valid', async (t) => {
  const acme = await gate.partner()
  const kidNow = async () => decodeProtectedHeader((await other.signIn(acme)).tokens.access_token).kid
  const old = await kidNow()
  const { kid } = (await admin.post('keys', { activate_in_seconds: 2 })).body
  t.strictSame(
    (await other.guest.get('/.well-known/jwks.json')).body.keys.map((key) => key.kid),
    [old, kid],
  )
  t.equal(await kidNow(), old)
  await sleep(2000)
  t.equal(await kidNow(), kid)
  t.equal((await acme.get('me')).status, 200)
})

t.test('changes and erasures are audited, without secrets', async (t) => {
  const { id } = (await admin.post('leads', { phone: phone(0) })).body
  await admin.delete(`leads/${id}`)
  const entries = await everyPage(admin, `audit?actor_id=${admin.client_id}`)
  t.hasStrict(entries[0], { action: 'lead.erased', target: id, actor_type: 'client' })
  t.strictSame([...new Set(entries.map(({ action }) => action))].sort(), [
    ...['client.created', 'client.secret_rotated', 'client.tokens_revoked', 'client.updated', 'lead.erased'],
    ...['role.created', 'role.deleted', 'token_key.created', 'user.created'],
  ])
  t.notMatch(JSON.stringify(entries), new RegExp(`lgs_|${PASSWORD}`))

  await gate.sql(`alter table audit add check (details->>'name' is distinct from 'Unaudited')`)
  await admin.post('clients', { name: 'Unaudited', role: 'partner' })
  t.strictSame(
    await gate.sql(`select from clients where name = 'Unaudited'`),
    [],
    'no change commits without its entry',
  )
})

t.test('the command line does the same jobs', async (t) => {
  const cli = (...args) => leadgateJson(gate.env, ...args)
  await cli('roles', 'create', 'sender', '--allow', 'leads:create,leads:read')
  const client = await cli(
    'clients',
    'create',
    'Acme',
    '--role',
    'sender',
    '--daily-cap',
    '9',
    '--test-mode',
    '--field-map',
    '{"Nr":"phone"}',
  )
  t.hasStrict(client, { role: 'sender', daily_cap: 9, test_mode: true, field_map: { Nr: 'phone' } })
  t.hasStrict(
    await cli('clients', 'update', client.client_id, '--daily-cap', 'none', '--test-mode', 'false'),
    { daily_cap: null, test_mode: false },
  )
  const { api_key } = await cli('clients', 'api-keys', 'create', client.client_id)
  t.equal((await gate.guest.post('leads', { Nr: phone(1) }, { 'x-api-key': api_key })).status, 201)

  await leadgate(gate.env, ['users', 'create', 'ops', '--role', 'agent', '--password-stdin'], `${PASSWORD}\n`)
  const signIn = async (password) => (await gate.guest.post('session', { username: 'ops', password })).status
  t.equal(await signIn(PASSWORD), 201)
  const { password } = await cli('users', 'reset-password', 'ops')
  t.strictSame([await signIn(PASSWORD), await signIn(password)], [401, 201])
  t.match(await leadgate(gate.env, ['clients', 'create', 'x', '--role', 'boss']), {
    code: 1,
    stderr: /"boss" is not one of guest, partner/,
  })
})
