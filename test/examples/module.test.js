import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { phone, startApp } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { leadgateJson, ROOT } from '../support/processes.js'

const gate = await startApp(t, { MODULES: join(ROOT, 'examples/module/service-area.js') })
const acme = await gate.partner()
const admin = await gate.client('admin')

t.test("a module's rule enriches and refuses, by every way in", async (t) => {
  t.strictSame((await acme.post('leads', { phone: phone(0), state: 'Arizona', roof: 'tin' })).body.custom, {
    roof: 'tin',
    territory: 'south-west',
  })
  t.strictSame((await acme.post('leads', { phone: phone(1), state: 'TX' })).body.errors, [
    { field: 'region', code: 'refused', message: 'region: is outside our service area' },
  ])
  const file = join(scratchFolder(), 'leads.csv')
  writeFileSync(file, `phone,state\n${phone(2)},MA\n${phone(3)},OH\n`)
  t.hasStrict(await leadgateJson(gate.env, 'import', file, '--client', admin.client_id), {
    accepted: 1,
    rejected: 1,
  })
})

t.test('its permission is denied by default, can be given in a role, and keeps to reach', async (t) => {
  t.equal((await acme.get('territories')).status, 403)
  t.strictSame((await admin.get('territories')).body.data, [
    { region: 'AZ', leads: 1 },
    { region: 'MA', leads: 1 },
  ])
  await admin.post('roles', { name: 'regional', inherits: ['partner'], allow: ['territories:read'] })
  await admin.patch(`clients/${acme.client_id}`, { role: 'regional' })
  t.strictSame((await (await gate.signIn(acme)).get('territories')).body.data, [{ region: 'AZ', leads: 1 }])
  t.match(
    (await gate.guest.get('/openapi.json')).body.paths['/api/v1/territories'].get.description,
    'territories:read',
  )
})

t.test('what a rule sets is normalised and checked, and a rule that fails stores nothing', async (t) => {
  const rule = (lead) =>
    lead.city ? Promise.reject(new Error('The look-up is down.')) : { set: { email: lead.notes } }
  const who = await (
    await startApp(t, {}, (app) => app.register(async (scope) => scope.addIntakeRule(rule)))
  ).partner()
  t.equal((await who.post('leads', { phone: phone(0), notes: 'A@Example.com' })).body.email, 'a@example.com')
  t.equal((await who.post('leads', { phone: phone(1), notes: 'nonsense' })).status, 422)
  t.equal((await who.post('leads', { phone: phone(2), city: 'Salem' })).status, 500)
  t.equal((await who.get('leads')).body.data.length, 1)
})
