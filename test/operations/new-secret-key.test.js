import { join } from 'node:path'
import t from 'tap'
import { phone, SECRET_KEY, startApp } from '../support/app.js'
import { newDatabase, scratchFolder } from '../support/database.js'
import { leadgate, leadgateJson } from '../support/processes.js'
import { addDestination, receiver } from '../support/receivers.js'

const NEW_KEY = 'a new key, which even has a comma in it'

t.test('SECRET_KEY is replaced while serving, and only what was announced ends', async (t) => {
  const gate = await startApp(t, {
    DESTINATION_ALLOWED_NETWORKS: '127.0.0.1',
    WEBHOOK_ALLOWED_NETWORKS: '127.0.0.1',
    PREVIOUS_SECRET_KEYS: NEW_KEY,
  })
  const admin = await gate.client('admin')
  const acme = await gate.partner()
  const crm = await receiver(t)
  const backup = join(scratchFolder(), 'old.gz')
  const destination = await addDestination(admin, {
    preset: 'json',
    url: crm.url,
    secrets: { key: 'kept' },
    disabled: true,
  })
  await acme.post('webhooks', { url: crm.url })
  await admin.post(`clients/${acme.client_id}/signing-keys`)
  await admin.post('calling-rules', { name: 'Once', country: 'US', max_attempts: 1, per_hours: 24 })
  const { id } = (await acme.post('leads', { phone: phone(1) })).body
  await admin.post(`leads/${id}/attempts`, { result: 'busy' })
  const cursor = (await acme.get('events')).body.next_cursor
  await leadgateJson(gate.env, 'backup', backup)
  const refreshAt = async (at, { refresh_token }) =>
    (await at.oauth('token', acme, { grant_type: 'refresh_token', refresh_token })).body

  const withoutOld = { SECRET_KEY: NEW_KEY, PREVIOUS_SECRET_KEYS: '' }
  await t.rejects(gate.another(withoutOld), /list it in PREVIOUS_SECRET_KEYS/)
  const both = await gate.another({
    SECRET_KEY: NEW_KEY,
    PREVIOUS_SECRET_KEYS: `${'x'.repeat(32)}, ${SECRET_KEY}`,
  })
  const renewed = await refreshAt(both, acme.tokens)
  const restore = async (env) =>
    (await leadgate({ ...env, DATABASE_URL: await newDatabase() }, ['restore', backup])).code
  t.strictSame([await restore(both.env), await restore(withoutOld)], [0, 1])

  t.match(await leadgateJson(both.env, 'keys', 'reseal'), {
    resealed: 5,
    dropping_the_old_key_ends: [/Refresh tokens/, /backups/],
  })
  t.equal((await leadgateJson(both.env, 'keys', 'reseal')).resealed, 0)
  const last = await gate.another(withoutOld)
  for (const at of [gate, last]) {
    t.equal((await admin.at(at).post(`destinations/${destination}/test`, {})).body.verdict, 'accepted')
    t.equal((await acme.at(at).get(`events?cursor=${cursor}`)).status, 200)
    t.equal((await admin.at(at).get(`leads/${id}/callable`)).body.reason, 'attempt_limit')
  }
  t.strictSame(
    [(await refreshAt(last, renewed)).token_type, (await refreshAt(last, acme.tokens)).error],
    ['Bearer', 'invalid_grant'],
  )
})
