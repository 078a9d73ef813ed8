import { createHash, randomUUID } from 'node:crypto'
import { createSigner, httpbis } from 'http-message-signatures'
import t from 'tap'
import { matches, signaturesOf } from '#plugins/auth/message-signature.js'
import { phone, startApp } from '../support/app.js'

const gate = await startApp(t)
const other = await gate.another()
const admin = await gate.client('admin')
const acme = await gate.partner({ require_signature: true })
const keyFor = async ({ client_id }) => (await admin.post(`clients/${client_id}/signing-keys`)).body
const acmeKey = await keyFor(acme)
const REQUIRED = ['@method', '@target-uri', 'authorization', 'content-digest']
let count = 0

async function sign({
  path = 'leads',
  method = 'POST',
  body = JSON.stringify({ phone: phone(count++) }),
  key = acmeKey,
  ...options
} = {}) {
  const digest = body && {
    'content-digest': `sha-256=:${createHash('sha256').update(body).digest('base64')}:`,
  }
  const signed = await httpbis.signMessage(
    {
      key: createSigner(Buffer.from(key.secret, 'base64'), 'hmac-sha256', key.key_id),
      fields: REQUIRED.slice(0, body ? 4 : 3),
      params: ['created', 'keyid', 'alg', 'nonce'],
      paramValues: { nonce: randomUUID() },
      ...options,
    },
    {
      method,
      url: `${gate.url}/api/v1/${path}`,
      headers: { ...acme.headers, 'content-type': 'application/json', ...digest },
    },
  )
  return { ...signed, body }
}

async function send({ url, ...request }) {
  const reply = await fetch(url, request)
  return { status: reply.status, detail: (await reply.json()).detail }
}

t.test('requests signed by http-message-signatures are accepted', async (t) => {
  t.equal((await send(await sign())).status, 201)
  t.equal((await send(await sign({ method: 'GET', path: 'leads?limit=1', body: null }))).status, 200)
  t.equal((await send(await sign({ path: 'leads/import', body: `phone\n${phone(count++)}` }))).status, 200)
})

t.test('a refusal says which check failed, and stores nothing', async (t) => {
  const stored = async () => (await admin.get('leads')).body.data.length
  const before = await stored()
  const minutes = (n) => ({
    paramValues: { nonce: randomUUID(), created: new Date(Date.now() + n * 60_000) },
  })
  const file = await sign({ path: 'leads/import', body: `phone\n${phone(900)}` })
  const cases = [
    [{ ...(await sign()), headers: acme.headers }, /must sign its requests/],
    [{ ...(await sign()), body: JSON.stringify({ phone: phone(901) }) }, /Content-Digest does not match/],
    [{ ...(await sign()), body: undefined }, /Content-Digest does not match/],
    [{ ...file, body: `phone\n${phone(902)}` }, /Content-Digest does not match/],
    [{ ...(await sign()), url: `${gate.url}/api/v1/leads/batch` }, /signature does not match/],
    [await sign({ key: { ...acmeKey, secret: 'AAAA' } }), /signature does not match/],
    [await sign({ key: await keyFor(admin) }), /keyid/],
    [await sign(minutes(-6)), /within five minutes/],
    [await sign(minutes(6)), /within five minutes/],
    [await sign({ params: ['created', 'keyid'] }), /needs a nonce/],
    [{ ...(await sign()), headers: { ...acme.headers, 'signature-input': '((' } }, /malformed/],
  ]
  for (const name of REQUIRED)
    cases.push([
      await sign({ fields: REQUIRED.filter((field) => field !== name) }),
      RegExp(`must cover ${name}`),
    ])
  for (const [request, detail] of cases) t.match(await send(request), { status: 401, detail }, String(detail))
  t.equal(await stored(), before)
})

t.test('a nonce is accepted once, across instances', async (t) => {
  const request = await sign({ method: 'GET', body: null })
  const urls = [gate.url, other.url, gate.url, other.url].map((base) => `${base}/api/v1/leads`)
  const replies = await Promise.all(urls.map((url) => send({ ...request, url })))
  t.strictSame(replies.map(({ status }) => status).sort(), [200, 401, 401, 401])
  t.match(replies.find(({ status }) => status === 401).detail, /nonce was used before/)
})

t.test('the test vector of RFC 9421, appendix B.2.5, verifies', async (t) => {
  const key = Buffer.from(
    'uzvJfB4u3N0Jy4T7NZ75MDVcr8zSTInedJtkgcu46YW4XByzNJjxBdtjUkdJPBtbmHhIDi6pcl8jsasjlTMtDQ==',
    'base64',
  )
  const headers = {
    date: 'Tue, 20 Apr 2021 02:07:55 GMT',
    'content-type': 'application/json',
    'signature-input':
      'sig-b25=("date" "@authority" "content-type");created=1618884473;keyid="test-shared-secret"',
    signature: 'sig-b25=:pxcQw6G3AjtMBQjwo8XzkZf/bws5LelbaMk5rGIGtE8=:',
  }
  t.ok(
    matches(
      signaturesOf(headers)[0],
      { method: 'POST', origin: 'https://example.com', target: '/foo', headers },
      key,
    ),
  )
})
