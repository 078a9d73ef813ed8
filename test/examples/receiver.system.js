import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { freePort } from '#db/embedded/server.js'
import { eventually, startApp } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { background, needs, ROOT } from '../support/processes.js'
import { addDestination, settledHandoffs } from '../support/receivers.js'

const { path, skip } = needs('php')

t.test('receive-lead.php stores a lead, refuses one, and checks its key', { skip }, async (t) => {
  const gate = await startApp(t, { DESTINATION_ALLOWED_NETWORKS: '127.0.0.1' })
  const admin = await gate.client('admin')
  const acme = await gate.partner()
  const address = `127.0.0.1:${await freePort()}`
  const env = { LEADGATE_KEY: 'a key of ours', LEADS_DIR: scratchFolder() }
  const php = background(t, path, ['-S', address, join(ROOT, 'examples/receive-lead.php')], { env })
  await eventually(() => php.output.includes('started'))
  const id = await addDestination(admin, {
    preset: 'json',
    url: `http://${address}`,
    secrets: { key: 'wrong' },
  })
  t.equal((await admin.post(`destinations/${id}/test`, {})).body.verdict, 'denied')
  await admin.patch(`destinations/${id}`, { secrets: { key: env.LEADGATE_KEY } })

  const send = async (lead) => (await settledHandoffs(admin, (await acme.post('leads', lead)).body.id))[id]
  const { reference } = await send({ name: 'José Ruiz', phone: '202-555-0143' })
  t.hasStrict(JSON.parse(readFileSync(join(env.LEADS_DIR, reference), 'utf8')), {
    first_name: 'José',
    phone: '+12025550143',
  })
  t.match(await send({ email: 'ana@example.com' }), { state: 'refused', reason: /only leads with a phone/ })
})
