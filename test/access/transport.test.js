import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { Agent, request } from 'undici'
import { freePort } from '#db/embedded/server.js'
import { eventually, startApp } from '../support/app.js'
import { newCertificate, openssl } from '../support/certificate.js'
import { scratchFolder } from '../support/database.js'
import { background, needs } from '../support/processes.js'

const folder = scratchFolder()
const { cert, key } = await newCertificate()
const nginx = needs('nginx')

async function overSocket(url, headers, localAddress = '127.0.0.1') {
  const dispatcher = new Agent({ connect: { ca: readFileSync(cert) }, localAddress })
  const { statusCode, body } = await request(url, { headers, dispatcher })
  const { code } = await body.json()
  await dispatcher.close()
  return code ?? statusCode
}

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

t.test(
  'behind nginx, the caller is the one that nginx saw',
  { skip: nginx.skip || openssl.skip },
  async (t) => {
    const gate = await startApp(t, { TRUSTED_PROXIES: '127.0.0.1', PLAIN_HTTP_NETWORKS: '127.0.0.1' })
    const acme = await gate.partner({ allowed_ips: ['127.0.0.1', '127.0.0.5'] })
    const secure = await freePort()
    const plain = await freePort()
    const tempPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (name) => `${name}_temp_path ${folder}/${name};`,
    )
    writeFileSync(
      join(folder, 'nginx.conf'),
      `daemon off; master_process off; pid ${folder}/pid; events {}
    http { access_log off; ${tempPaths.join(' ')}
      server { listen 127.0.0.1:${secure} ssl; listen 127.0.0.1:${plain}; ssl_certificate ${cert}; ssl_certificate_key ${key};
        location / { proxy_pass ${gate.url};
          proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for; proxy_set_header X-Forwarded-Proto $scheme; } } }`,
    )
    background(t, nginx.path, ['-e', 'stderr', '-c', join(folder, 'nginx.conf')])
    await eventually(async () => (await fetch(`http://127.0.0.1:${plain}/health/live`).catch(() => ({}))).ok)

    const spoofed = { ...acme.headers, 'x-forwarded-for': '127.0.0.5', 'x-forwarded-proto': 'https' }
    t.equal(await overSocket(`https://127.0.0.1:${secure}/api/v1/me`, acme.headers, '127.0.0.5'), 200)
    t.equal(
      await overSocket(`https://127.0.0.1:${secure}/api/v1/me`, spoofed, '127.0.0.6'),
      'address_not_allowed',
    )
    t.equal(await overSocket(`http://127.0.0.1:${plain}/api/v1/me`, spoofed, '127.0.0.5'), 'https_required')
    t.equal(
      await overSocket(`${gate.url}/api/v1/me`, spoofed, '127.0.0.6'),
      'https_required',
      'nor can nginx be bypassed',
    )
  },
)

t.test('given a certificate, it serves TLS itself', { skip: openssl.skip }, async (t) => {
  const { app } = await startApp(t, { TLS_CERT_FILE: cert, TLS_KEY_FILE: key, PLAIN_HTTP_NETWORKS: 'none' })
  t.match(app.config.PUBLIC_URL, /^https:/)
  t.equal(await overSocket(`${app.config.PUBLIC_URL}/.well-known/jwks.json`), 200)
  await t.rejects(startApp(t, { TLS_CERT_FILE: key, TLS_KEY_FILE: cert }), /TLS_CERT_FILE/)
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
