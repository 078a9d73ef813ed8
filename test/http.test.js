import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { startApp } from './support/app.js'

const gate = await startApp(t, { STALL_TIMEOUT: '1' })
const acme = await gate.partner()
const JSON_TYPE = { 'content-type': 'application/json' }

async function rawExchange(text) {
  const socket = connect(gate.app.config.PORT, '127.0.0.1').setEncoding('utf8')
  let reply = ''
  socket.on('data', (chunk) => (reply += chunk)).write(text)
  await once(socket, 'close')
  return reply
}

t.test("every refusal is problem details, with helmet's headers", async (t) => {
  const nested = (depth) => (depth === 0 ? 1 : { a: nested(depth - 1) })
  const email = 'ana@example.com'
  const keys = Object.fromEntries(Array.from({ length: 201 }, (_, n) => [`k${n}`, n]))
  const cases = [
    [400, 'malformed', () => acme.post('leads', '{"phone":', JSON_TYPE)],
    [400, 'malformed', () => acme.post('leads', '{"__proto__":{"a":1}}', JSON_TYPE)],
    [400, 'malformed', () => acme.get('leads/%zz')],
    [400, 'malformed', () => acme.get('leads?client_id=%00')],
    [400, 'invalid_query', () => acme.get('leads?staus=new'), /staus/],
    [400, 'invalid_query', () => acme.get('me?x=1')],
    [400, 'invalid_query', () => acme.get('leads?limit=1001'), /1000/],
    [400, 'invalid_query', () => acme.get('leads?limit=1.5')],
    [400, 'invalid_query', () => acme.get('leads?cursor=nonsense')],
    [401, 'unauthenticated', () => gate.guest.get('leads')],
    [404, 'not_found', () => acme.get('leads/17')],
    [404, 'not_found', () => acme.get(`leads/${'x'.repeat(500)}`)],
    [404, 'not_found', () => gate.guest.post('/nowhere', '{', JSON_TYPE)],
    [405, 'method_not_allowed', () => acme.delete('leads'), /GET, HEAD, POST/],
    [413, 'too_large', () => acme.post('leads', { email, notes: 'x'.repeat(65_536) }), /64 KiB/],
    [413, 'too_large', () => acme.post('leads/batch', { leads: Array(1001).fill({}) }), /1,000/],
    [413, 'too_large', () => acme.post('leads/batch', { leads: ['x'.repeat(8 * 2 ** 20)] }), /8 MiB/],
    [415, 'unsupported_media_type', () => acme.post('leads', '<a/>', { 'content-type': 'text/xml' }), /json/],
    [422, 'invalid', () => acme.post('leads', [])],
    [422, 'invalid', () => acme.post('leads', { email, custom: keys }), /200/],
    [422, 'invalid', () => acme.post('leads', { email, custom: nested(6) }), /5 deep/],
    [
      422,
      'invalid',
      () =>
        acme.post('leads', `{"email":"${email}","a":${'['.repeat(30_000)}${']'.repeat(30_000)}}`, JSON_TYPE),
    ],
  ]
  for (const [status, code, send, detail = /./] of cases) {
    const headers = { 'content-type': /^application\/problem\+json/, 'x-content-type-options': 'nosniff' }
    t.match(await send(), { status, headers, body: { status, code, detail, request_id: /./ } }, String(send))
  }
  t.equal((await acme.post('leads', { email, custom: nested(5) })).status, 201)
})

t.test('what is not HTTP, and an upload that stalls, are answered too', async (t) => {
  t.match(await rawExchange('nonsense\r\n\r\n'), /^HTTP\/1.1 400.*nosniff.*"code":"malformed"/s)
  const head = ['POST /api/v1/leads HTTP/1.1', 'host: x', `authorization: ${acme.headers.authorization}`]
  const stalled = [...head, 'content-type: application/json', 'content-length: 100', '', '{']
  t.match(await rawExchange(stalled.join('\r\n')), /^HTTP\/1.1 408.*"code":"timeout"/s)
})

t.test('a caller that waits longer than that for the server still gets its answer', async (t) => {
  const { intake } = gate.app
  const { prepare } = intake
  t.capture(intake, 'prepare', (...args) => sleep(1300).then(() => prepare.apply(intake, args)))
  const body = JSON.stringify({ email: 'patient@example.com' })
  const head = ['POST /api/v1/leads HTTP/1.1', 'host: x', `authorization: ${acme.headers.authorization}`]
  const whole = [
    ...head,
    'content-type: application/json',
    `content-length: ${body.length}`,
    'connection: close',
    '',
    body,
  ]
  t.match(await rawExchange(whole.join('\r\n')), /^HTTP\/1.1 201/)
})

t.test("the log names the route's pattern, and holds no URL, token or secret", async (t) => {
  await acme.get('leads/private-id?phone=2025550143')
  await gate.guest.get('/private-path')
  const log = gate.log.join('')
  t.match(log, '"route":"/api/v1/leads/:id"')
  for (const text of ['private-', '2025550143', acme.client_secret, acme.tokens.access_token])
    t.notMatch(log, text)
})

t.test('OpenAPI names the permission of each route, and publishes a closed lead', async (t) => {
  const { body } = await gate.guest.get('/openapi.json')
  t.equal(body.openapi, '3.1.0')
  t.strictSame(body.paths['/api/v1/leads'].post.security[0], { oauth: ['leads:create'] })
  t.equal(body.components.schemas.LeadInput.additionalProperties, false)
})
