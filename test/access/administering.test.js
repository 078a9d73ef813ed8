// What an admin sees and relies on: live secrets, invitations, names, and the audit log.
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import t from 'tap'
import { atTime, eventually, listen, phone, sessionOf, startApp } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { leadgateJson } from '../support/processes.js'

const gate = await startApp(t, { TIMEZONE: 'Pacific/Honolulu', WEBHOOK_ALLOWED_NETWORKS: '127.0.0.1' })
const admin = await gate.client('admin')
const PASSWORD = 'correct horse battery'
const DAY = 86_400

t.test('a second rotation leaves the secret in use its overlap', async (t) => {
  const { client_id, client_secret: first } = await gate.partner()
  const path = `clients/${client_id}/secrets`
  const rotate = async (overlap_seconds) => (await admin.post(path, { overlap_seconds })).body.client_secret
  const working = async (...secrets) => {
    const ask = (client_secret) =>
      gate.oauth('token', { client_id, client_secret }, { grant_type: 'client_credentials' })
    return (await Promise.all(secrets.map(ask))).map(({ status }) => status === 200)
  }
  const secrets = [first, await rotate(DAY), await rotate(7 * DAY)]
  t.strictSame(await working(...secrets), [true, true, true])
  t.equal((await admin.get(path)).body.old_expire_at.length, 2)
  t.strictSame(await atTime(t, Date.now() + 2000 * DAY, () => working(...secrets)), [false, true, true])
  secrets.push(await rotate(0))
  t.strictSame(await working(...secrets), [false, false, false, true])
  t.strictSame((await admin.get(path)).body.old_expire_at, [])
})

t.test('a webhook signs with each live secret, and its list says while it is failing', async (t) => {
  const signatures = []
  let status = 500
  const url = await listen(t, (request, response) => {
    signatures.push(request.headers['webhook-signature'].split(' ').length)
    response.writeHead(status).end()
  })
  const acme = await gate.partner()
  const { id } = (await acme.post('webhooks', { url })).body
  for (let n = 0; n < 2; n++) await acme.post(`webhooks/${id}/secrets`, {})
  const listed = async () => (await acme.get('webhooks')).body.data[0]
  await acme.post(`webhooks/${id}/ping`)
  await eventually(async () => (await listed()).failing_since)
  t.match(await listed(), { failure: 'It answered 500.', old_secrets_expire_at: { length: 2 } })
  t.equal(signatures[0], 3)
  status = 200
  await acme.post(`webhooks/${id}/ping`)
  t.ok(await eventually(async () => (await listed()).failing_since === null))
})

t.test('staff are invited, and the list shows who has used their link', async (t) => {
  const { id } = (await admin.post('users', { username: 'new-admin', role: 'admin' })).body
  const { url, expires_at } = (await admin.post(`users/${id}/invitation`)).body
  t.hasStrict((await admin.get(`users/${id}`)).body, { has_password: false, invited_until: expires_at })
  t.equal((await gate.guest.post('session', { username: 'new-admin', password: '' })).status, 401)
  t.equal((await admin.patch(`clients/${admin.client_id}`, { role: 'agent' })).body.code, 'last_admin')
  await gate.guest.post('invitation', { token: url.split('#')[1], password: PASSWORD })
  t.hasStrict((await admin.get(`users/${id}`)).body, { has_password: true, invited_until: null })
})

t.test('a custom role learns the names and the roles that its work needs', async (t) => {
  await gate.partner({ name: 'Acme' })
  await admin.post('roles', { name: 'importer', reach: 'all', allow: ['leads:create'] })
  await admin.post('roles', { name: 'hr', reach: 'all', allow: ['leads:create', 'users:manage'] })
  await admin.post('users', { username: 'hr', role: 'hr', password: PASSWORD })
  const names = async (who, path) => (await who.get(path)).body.data.map(({ name }) => name)
  t.ok((await names(await gate.client('importer'), 'client-names')).includes('Acme'))
  t.strictSame(await names(await gate.partner({ name: 'Rival' }), 'client-names'), ['Rival'])
  t.strictSame(await names(await sessionOf(gate, 'hr', PASSWORD), 'assignable-roles'), [
    'guest',
    'hr',
    'importer',
  ])
})

t.test('the audit log names its targets, keeps what a change replaced, and can be filtered', async (t) => {
  const { client_id } = await gate.partner({ name: 'Borealis', daily_cap: 5 })
  await admin.patch(`clients/${client_id}`, { daily_cap: 9, prices: [{ price: '2.00' }] })
  const [entry] = (await admin.get(`audit?subject=client&actor_name=ADMIN&from=2020-01-01`)).body.data
  t.hasStrict(entry, { target_name: 'Borealis', details: { daily_cap: 9 } })
  t.strictSame(entry.before, { daily_cap: 5, prices: [] })
  t.strictSame((await admin.get('audit?to=2020-01-01')).body.data, [])
  await admin.post('roles', { name: 'auditor', reach: 'all', allow: ['audit:read'] })
  t.strictSame((await (await gate.client('auditor')).get(`audit?target=${client_id}`)).body.data[0].before, {
    daily_cap: 5,
  })

  const { id } = (await admin.post('webhooks', { url: 'http://127.0.0.1:9/first-secret' })).body
  await admin.patch(`webhooks/${id}`, { url: 'http://127.0.0.1:9/second-secret', disabled: true })
  t.notMatch((await admin.get(`audit?target=${id}`)).text, '-secret')
})

t.test("an API key's last day ends on the centre's clock", async (t) => {
  const { body } = await admin.post(`clients/${admin.client_id}/api-keys`, { last_day: '2099-03-04' })
  t.equal(body.expires_at, '2099-03-05T09:59:59.999Z')
})

t.test('leads are found by a name with a part of the phone, and by their ids within reach', async (t) => {
  const acme = await gate.partner()
  const post = async (lead) => (await acme.post('leads', lead)).body.id
  const jose = await post({ name: 'José Ruiz', phone: '202-555-0177' })
  const sample = await post({ name: 'Ana Ruiz', phone: phone(1), leadgate_test: true })
  const found = async (who, query) =>
    (await who.get(`leads?${new URLSearchParams(query)}`)).body.data.map(({ id }) => id)
  for (const q of ['jose 555-0177', '(202) 555-0177 ruiz', 'ruiz 555.0177'])
    t.strictSame(await found(admin, { q }), [jose], q)
  t.strictSame(await found(admin, { q: 'ana 555-0177' }), [])
  t.strictSame(await found(admin, { ids: [jose, sample].join() }), [sample, jose])
  t.strictSame(await found(await gate.partner(), { ids: jose }), [])

  await admin.patch(`leads/${jose}`, { status: 'converted' })
  const { skipped } = (
    await admin.post('returns', { lead_ids: [jose], reason: 'duplicate', unless_sold: true })
  ).body
  t.strictSame(skipped, [{ lead_id: jose, reason: 'The lead was sold.' }])
})

t.test('the command invites staff, and lists numbers with their reasons', async (t) => {
  const gate = await startApp(t)
  const admin = await gate.client('admin')
  await leadgateJson(gate.env, 'users', 'invite', 'desk9', '--role', 'agent')
  t.match((await admin.get('users')).body.data, [
    { username: 'desk9', role: 'agent', has_password: false, invited_until: String },
  ])
  const path = join(scratchFolder(), 'list.csv')
  await writeFile(path, 'Phone;Reason\n202-555-0143;Complained twice\n')
  t.hasStrict(await leadgateJson(gate.env, 'do-not-call', 'import', path), { added: 1 })
  t.hasStrict((await admin.get('do-not-call')).body.data, [
    { phone: '+12025550143', reason: 'Complained twice' },
  ])
})
