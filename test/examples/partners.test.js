import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import t from 'tap'
import { freePort } from '#db/embedded/server.js'
import { eventually, listen, phone, startApp } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { background, needs, pythonWithAuthlib, ROOT, run } from '../support/processes.js'

const gate = await startApp(t, { WEBHOOK_ALLOWED_NETWORKS: '127.0.0.1' })
const admin = await gate.client('admin')
const example = (name) => join(ROOT, 'examples', name)
let count = 0

const PROGRAMS = {
  'post-lead.sh': { ...needs('curl'), path: 'sh' },
  'post-lead.mjs': { path: process.execPath },
  'post-lead.py': await pythonWithAuthlib(),
  'post-lead.php': needs('php'),
}

/** Passes requests on and notes them. It loses the first lead's reply, and answers the retry with a 503. */
async function unreliableWay(t, seen) {
  const mishaps = ['lose the reply', 'be unavailable']
  return listen(t, async (request, reply) => {
    const body = await text(request)
    const mishap = request.url.includes('leads') && mishaps.shift()
    if (mishap === 'be unavailable') return reply.writeHead(503, { 'retry-after': '1' }).end('{}')
    const answer = await gate.guest.post(request.url, body, request.headers)
    seen.push(`${/grant_type=(\w+)/.exec(body)?.[1] ?? 'lead'} ${answer.status}`)
    if (mishap) reply.destroy()
    else reply.writeHead(answer.status, { 'content-type': answer.headers['content-type'] }).end(answer.text)
  })
}

for (const [name, { path, skip }] of Object.entries(PROGRAMS)) {
  t.test(`${name} keeps its token, renews it, and retries without doubling a lead`, { skip }, async (t) => {
    const acme = await gate.partner()
    const cwd = scratchFolder()
    const seen = []
    const env = {
      LEADGATE_URL: await unreliableWay(t, seen),
      CLIENT_ID: acme.client_id,
      CLIENT_SECRET: acme.client_secret,
    }
    const printed = []
    async function post() {
      const { stdout, stderr } = await run(path, [example(name), `id-${count}`, phone(count++)], { env, cwd })
      printed.unshift(stdout.trim())
      return [...seen.splice(0), stderr].join(', ')
    }

    t.equal(await post(), 'client_credentials 200, lead 201, lead 201, ')
    t.equal(await post(), 'lead 201, ')
    await gate.oauth('revoke', acme, {
      token: JSON.parse(readFileSync(join(cwd, 'tokens.json'), 'utf8')).access_token,
    })
    t.equal(await post(), 'lead 401, refresh_token 200, lead 201, ')
    await admin.delete(`clients/${acme.client_id}/tokens`)
    t.equal(await post(), 'lead 401, refresh_token 400, client_credentials 200, lead 201, ')
    t.strictSame(
      (await admin.get(`leads?client_id=${acme.client_id}`)).body.data.map(({ id }) => id),
      printed,
    )

    const refused = await run(path, [example(name), 'bad', '555-0143'], { env, cwd })
    t.ok(refused.code > 0)
    t.match(refused.stdout + refused.stderr, 'has no area code')
  })
}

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
