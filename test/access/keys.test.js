import t from 'tap'
import { basic, caller, FORM, phone, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'

const gate = await startApp(t)
const { guest, partner } = gate
const admin = await gate.client('admin')
let count = 0
const lead = () => ({ phone: phone(count++) })
const issue = async (client, body) => (await admin.post(`clients/${client.client_id}/api-keys`, body)).body
const withKey = ({ api_key }) => caller(gate.app, { 'x-api-key': api_key })

t.test('an API key posts by header or by Basic, and by default can do nothing else', async (t) => {
  const acme = await partner()
  const rival = await partner()
  const key = await issue(acme)
  t.equal((await withKey(key).post('leads', lead())).body.client_id, acme.client_id)
  t.equal((await withKey(key).get('leads')).status, 403)

  const byBasic = async (id, secret) =>
    (await guest.post('leads', lead(), { authorization: basic(id, secret) })).status
  t.equal(await byBasic(acme.client_id, key.api_key), 201)
  t.equal(await byBasic(rival.client_id, key.api_key), 401)
  t.equal(await byBasic(acme.client_id, acme.client_secret), 401, 'a client secret is not a key')
  t.equal(
    (await gate.oauth('token', { ...acme, client_secret: key.api_key }, { grant_type: 'client_credentials' }))
      .status,
    401,
  )
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, key.api_key), [])
})

t.test('a key ends when it is revoked or expires, or its client is disabled', async (t) => {
  const acme = await partner()
  const path = `clients/${acme.client_id}`
  const keys = [
    await issue(acme),
    await issue(acme, { expires_at: new Date(Date.now() + 60_000) }),
    await issue(acme),
  ]
  const statuses = () => Promise.all(keys.map(async (key) => (await withKey(key).get('me')).status))
  t.notMatch((await admin.get(`${path}/api-keys`)).text, /lgk_|hash/)
  await admin.delete(`${path}/api-keys/${keys[0].key_id}`)
  t.strictSame(await statuses(), [401, 200, 200])
  const later = Date.now() + 61_000
  t.capture(Date, 'now', () => later)
  t.strictSame(await statuses(), [401, 401, 200])
  await admin.patch(path, { disabled: true })
  t.strictSame(await statuses(), [401, 401, 401])
})

t.test('a Google Ads post carries its key in the body, which is never stored', async (t) => {
  const acme = await partner({ allowed_ips: ['127.0.0.1'] })
  const google_key = (await issue(acme)).api_key
  const form = (more) => ({
    lead_id: `g-${count}`,
    user_column_data: [{ column_id: 'PHONE_NUMBER', string_value: phone(count++) }],
    ...more,
  })
  t.hasStrict((await guest.post('leads', form({ google_key }))).body, {
    client_id: acme.client_id,
    test: false,
  })
  t.equal((await guest.post('leads', form({ google_key, is_test: true }))).body.test, true)
  t.hasStrict(await guest.post('leads', { google_key }), { status: 200, body: { outcome: 'invalid' } })
  t.equal(
    (await guest.from('127.0.0.2').post('leads', form({ google_key }))).body.code,
    'address_not_allowed',
  )
  for (const wrong of ['lgk_wrong', undefined, { a: 1 }])
    t.equal((await guest.post('leads', form({ google_key: wrong }))).status, 401)
  t.equal((await guest.post('leads/batch', { google_key, leads: [] })).status, 401)
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, 'google_key'), [])
})

t.test('a POST can stand for another method, with that method’s permission', async (t) => {
  const acme = await partner()
  const path = `leads/${(await acme.post('leads', lead())).body.id}`
  const editor = withKey(await issue(acme, { scope: 'leads:create leads:read leads:update' }))
  const patched = await editor.post(path, '_METHOD=patch&notes=later', FORM)
  t.strictSame([patched.body.notes, patched.body.custom], ['later', {}])
  t.equal(
    (await editor.post(path, { email: 'a@example.com' }, { 'x-http-method-override': 'PUT' })).body.notes,
    null,
  )
  t.equal((await editor.post(path, '_METHOD=DELETE', FORM)).status, 403)
  t.equal((await withKey(await issue(acme)).post(path, '_METHOD=PATCH&notes=x', FORM)).status, 403)
  t.equal((await acme.post(path, { notes: 'x' })).status, 405)
  t.equal(
    (await acme.post(path, '_METHOD=PATCH', { ...FORM, 'x-http-method-override': 'DELETE' })).status,
    405,
  )
  t.equal((await acme.get(path, { 'x-http-method-override': 'DELETE' })).status, 200)
  t.equal((await acme.post(path, undefined, { 'x-http-method-override': 'DELETE' })).status, 204)
})
