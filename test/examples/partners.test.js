import { join } from 'node:path'
import t from 'tap'
import { freePort } from '#db/embedded/server.js'
import { eventually, phone, startApp } from '../support/app.js'
import { background, ROOT, run } from '../support/processes.js'
import { testPostLead } from './post-lead.js'

const gate = await startApp(t, { WEBHOOK_ALLOWED_NETWORKS: '127.0.0.1' })
const admin = await gate.client('admin')
const example = (name) => join(ROOT, 'examples', name)
let count = 0

testPostLead(t, 'post-lead.mjs', { path: process.execPath })

t.test('sign-request.mjs is accepted from a client that must sign', async (t) => {
  const acme = await gate.partner({ require_signature: true })
  const { key_id, secret } = (await admin.post(`clients/${acme.client_id}/signing-keys`)).body
  const env = {
    LEADGATE_URL: gate.url,
    ACCESS_TOKEN: acme.tokens.access_token,
    SIGNING_KEY_ID: key_id,
    SIGNING_SECRET: secret,
  }
  const { stdout } = await run(process.execPath, [example('sign-request.mjs'), phone(count++)], { env })
  t.equal((await admin.get(`leads/${stdout.trim()}`)).body.client_id, acme.client_id)
})

t.test('verify-webhook.mjs takes a delivery, and refuses a forgery', async (t) => {
  const acme = await gate.partner()
  const PORT = await freePort()
  const url = `http://127.0.0.1:${PORT}`
  const env = { PORT, WEBHOOK_SECRET: (await acme.post('webhooks', { url })).body.secret }
  const receiver = background(t, process.execPath, [example('verify-webhook.mjs')], { env })
  await eventually(() => receiver.output.includes('Listening'))
  const { id } = (await acme.post('leads', { phone: phone(count++) })).body
  await eventually(() => receiver.output.includes(`lead.created ${id}`))
  t.equal((await fetch(url, { method: 'POST', body: '{"type":"lead.created"}' })).status, 401)
})
