import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import t from 'tap'
import { MINUTE } from '#domain/base/time.js'
import { listen, startApp, tally } from '../support/app.js'

const gate = await startApp(t)
const admin = await gate.client('admin')
const { client_id } = await gate.client('dashboard')
const audience = 'https://leads.example.com'
const OPENID_PATH = '/.well-known/openid-configuration'

let skipped = 0
for (const clock of [Date, performance]) {
  const now = clock.now.bind(clock)
  t.capture(clock, 'now', () => now() + skipped)
}
const skipTime = (ms) => (skipped += ms)

async function newKey(alg, kid) {
  const { publicKey, privateKey } = await generateKeyPair(alg)
  return { alg, kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid } }
}

/** A trusted issuer. A test can replace its `keys`, its `metadata`, and the way it `sendsKeys`. */
async function startIssuer(t, keys, metadataPath = OPENID_PATH) {
  const site = { keys, fetches: 0 }
  const keySet = () => JSON.stringify({ keys: site.keys.map(({ jwk }) => jwk) })
  site.sendsKeys = (reply, text) => reply.end(text)
  const issuer = await listen(t, ({ url }, reply) => {
    if (url === metadataPath) return reply.end(JSON.stringify(site.metadata))
    if (url === '/moved') return reply.end(keySet())
    if (url !== '/keys') return reply.writeHead(404).end()
    site.fetches++
    site.sendsKeys(reply, keySet())
  })
  site.metadata = { issuer, jwks_uri: `${issuer}/keys` }
  const { access_token } = (await gate.signIn(admin)).tokens
  await gate
    .bearer(access_token)
    .post(`clients/${client_id}/identities`, { issuer, audience, subject: 'sales' })
  site.statusOf = async ({ alg, kid, privateKey }) => {
    const token = await new SignJWT({ iss: issuer, aud: audience, sub: 'sales', exp: Date.now() / 1000 + 60 })
      .setProtectedHeader({ alg, kid })
      .sign(privateKey)
    return (await gate.bearer(token).get('me')).status
  }
  return site
}

const first = await newKey('ES256', 'first')
const second = await newKey('ES256', 'second')

t.test('each allowed algorithm works, with or without a kid, and a shared secret does not', async (t) => {
  const algorithms = 'RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA'.split(' ')
  const keys = await Promise.all(algorithms.map((alg) => newKey(alg, alg)))
  const site = await startIssuer(t, keys, '/.well-known/oauth-authorization-server')
  for (const key of keys)
    t.strictSame(
      [await site.statusOf(key), await site.statusOf({ ...key, kid: undefined })],
      [200, 200],
      key.alg,
    )
  const privateKey = Buffer.from(JSON.stringify(keys[0].jwk))
  t.equal(await site.statusOf({ alg: 'HS256', kid: 'RS256', privateKey }), 401)
  t.equal(site.fetches, 1)
})

t.test('a new key is fetched after a pause, and a withdrawn one lasts ten minutes', async (t) => {
  const site = await startIssuer(t, [first])
  const statuses = await Promise.all([first, first, second, second].map(site.statusOf))
  t.strictSame([tally(statuses), site.fetches], [{ 200: 2, 401: 2 }, 1])
  site.keys = [first, second]
  skipTime(6000)
  t.equal(await site.statusOf(second), 200)
  site.keys = [second]
  skipTime(9 * MINUTE)
  t.equal(await site.statusOf(first), 200)
  skipTime(2 * MINUTE)
  t.strictSame([await site.statusOf(first), site.fetches], [401, 3])
})

t.test('keys stay usable for an hour while the issuer is down, and it is not flooded', async (t) => {
  const site = await startIssuer(t, [first])
  const { sendsKeys, statusOf } = site
  await statusOf(first)
  site.sendsKeys = (reply) => reply.writeHead(500).end()
  skipTime(59 * MINUTE)
  t.strictSame([await statusOf(first), await statusOf(second), await statusOf(first)], [200, 401, 200])
  t.equal(site.fetches, 2)
  t.match(gate.log.join(), 'The issuer answered 500.')
  skipTime(2 * MINUTE)
  t.equal(await statusOf(first), 503)
  site.sendsKeys = sendsKeys
  skipTime(6000)
  t.equal(await statusOf(first), 200)
})

t.test('keys that are not served properly are a 503, and are not asked for again at once', async (t) => {
  const faults = {
    'a redirect': (reply) => reply.writeHead(302, { location: '/moved' }).end(),
    'too large': (reply, text) => reply.end(text + ' '.repeat(600 * 1024)),
    'not JSON': (reply) => reply.end('<p>"keys"</p>'),
    'not a key set': (reply) => reply.end('{"keys": [1]}'),
  }
  for (const [name, sendsKeys] of Object.entries(faults)) {
    const site = Object.assign(await startIssuer(t, [first]), { sendsKeys })
    t.strictSame([await site.statusOf(first), await site.statusOf(first), site.fetches], [503, 503, 1], name)
  }
  const site = await startIssuer(t, [first])
  site.metadata.issuer += '/other'
  t.strictSame([await site.statusOf(first), site.fetches], [503, 0], "another issuer's discovery document")
})
