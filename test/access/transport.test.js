import t from 'tap'
import { startApp } from '../support/app.js'

t.test('plain HTTP is refused from outside PLAIN_HTTP_NETWORKS, except for health', async (t) => {
  const gate = await startApp(t)
  const acme = await gate.partner()
  const refusal = await acme.from('203.0.113.7').get('me')
  t.match(refusal, { status: 403, body: { code: 'https_required', detail: /PLAIN_HTTP_NETWORKS/ } })
  t.notOk(refusal.headers.location)
  t.match(await gate.guest.from('203.0.113.7').post('/oauth/token'), {
    status: 403,
    body: { error_description: /HTTPS/ },
  })
  t.equal((await gate.guest.from('203.0.113.7').get('/health/ready')).status, 200)
  t.equal((await acme.from('::ffff:127.0.0.1').get('me')).status, 200)

  for (const headers of [
    { 'x-forwarded-proto': 'https' },
    { 'x-forwarded-for': '127.0.0.1' },
    { forwarded: 'proto=https' },
  ]) {
    t.match(
      (await acme.get('me', headers)).body,
      { code: 'https_required', detail: /TRUSTED_PROXIES/ },
      'a forgotten proxy fails closed',
    )
  }
})

t.test('allowed_ips holds at the token endpoint and on every call', async (t) => {
  const gate = await startApp(t, { PLAIN_HTTP_NETWORKS: '0.0.0.0/0,::/0' })
  const acme = await gate.partner({
    allowed_ips: ['127.0.0.1', '203.0.113.0/28', '2001:db8::/32', '::ffff:198.51.100.9'],
  })
  const expected = {
    '203.0.113.7': 200,
    '::ffff:203.0.113.7': 200,
    '2001:db8::1': 200,
    '198.51.100.9': 200,
    '203.0.113.16': 403,
    '2001:db9::1': 403,
  }
  const grant = {
    grant_type: 'client_credentials',
    client_id: acme.client_id,
    client_secret: acme.client_secret,
  }
  for (const [address, status] of Object.entries(expected)) {
    t.equal((await acme.from(address).get('me', { 'x-real-ip': '127.0.0.1' })).status, status, address)
    t.equal((await gate.guest.from(address).post('/oauth/token', grant)).status, status)
  }
})

t.test('CORS admits the listed origins only, and never cookies', async (t) => {
  const origin = 'https://dashboard.example.com'
  const gate = await startApp(t, { CORS_ORIGINS: `${origin}/` })
  const asking = {
    'access-control-request-method': 'PATCH',
    'access-control-request-headers': 'authorization,if-match',
  }
  t.match(await gate.guest.send('OPTIONS', 'leads/x', undefined, { origin, ...asking }), {
    status: 204,
    headers: {
      'access-control-allow-origin': origin,
      'access-control-allow-methods': /PATCH/,
      'access-control-allow-headers': /if-match/,
    },
  })
  const { headers } = await gate.guest.get('leads', { origin })
  t.match(headers, {
    'access-control-allow-origin': origin,
    'access-control-expose-headers': /etag.*retry-after/,
  })
  t.notOk(headers['access-control-allow-credentials'])
  for (const method of ['OPTIONS', 'GET']) {
    const reply = await gate.guest.send(method, 'leads', undefined, {
      origin: `${origin}.evil.example`,
      ...asking,
    })
    t.notOk(reply.headers['access-control-allow-origin'])
  }
})
