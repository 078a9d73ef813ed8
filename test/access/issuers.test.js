import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import Provider from 'oidc-provider'
import t from 'tap'
import { basic, listen, startApp } from '../support/app.js'

const gate = await startApp(t)
const admin = await gate.client('admin')
const audience = 'https://leads.example.com'

const requests = []
const issuer = await listen(
  t,
  (request, reply) => requests.push(request.url) && provider.callback()(request, reply),
)
const { privateKey } = await generateKeyPair('RS256', { extractable: true })
const provider = new Provider(issuer, {
  jwks: { keys: [{ ...(await exportJWK(privateKey)), kid: 'one' }] },
  clients: ['sales', 'payroll'].map((client_id) => ({
    client_id,
    client_secret: 'secret',
    grant_types: ['client_credentials'],
    redirect_uris: [],
    response_types: [],
  })),
  ttl: { ClientCredentials: 600 },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: {
      enabled: true,
      getResourceServerInfo: () => ({ scope: '', accessTokenFormat: 'jwt' }),
    },
  },
})

async function tokenFor(subject, resource = audience) {
  const body = new URLSearchParams({ grant_type: 'client_credentials', resource })
  const reply = await fetch(`${issuer}/token`, {
    method: 'POST',
    headers: { authorization: basic(subject, 'secret') },
    body,
  })
  return (await reply.json()).access_token
}
const handMade = (claims, key = privateKey, kid = 'one') =>
  new SignJWT({ iss: issuer, aud: audience, sub: 'sales', exp: Date.now() / 1000 + 60, ...claims })
    .setProtectedHeader({ alg: 'RS256', kid })
    .sign(key)
const me = (token) => gate.bearer(token).get('me')
const dashboard = await gate.client('dashboard')
const bind = (identity) =>
  admin.post(`clients/${dashboard.client_id}/identities`, { issuer, audience, subject: 'sales', ...identity })

t.test('a bound subject acts as its client, and nobody else from that issuer does', async (t) => {
  t.equal((await me(await tokenFor('sales'))).status, 401)
  t.notMatch(requests.join(), 'well-known', 'an issuer that is not trusted is not contacted')
  const { id } = (await bind()).body

  t.hasStrict((await me(await tokenFor('sales'))).body, { client_id: dashboard.client_id, role: 'dashboard' })
  t.strictSame((await me(await handMade({ scope: 'openid stats:read audit:read' }))).body.permissions, [
    'stats:read',
  ])
  const refused = {
    'another subject': await tokenFor('payroll'),
    'another audience': await tokenFor('sales', 'https://payroll.example.com'),
    expired: await handMade({ exp: 1 }),
    endless: await handMade({ exp: undefined }),
    forged: await handMade({}, (await generateKeyPair('RS256')).privateKey),
    'an unknown key': await handMade({}, privateKey, 'two'),
  }
  for (const [name, token] of Object.entries(refused)) t.equal((await me(token)).status, 401, name)
  t.ok(requests.filter((url) => url === '/jwks').length <= 2, 'the keys are cached')

  await admin.delete(`clients/${dashboard.client_id}/identities/${id}`)
  t.equal((await me(await tokenFor('sales'))).status, 401)
})

t.test('an issuer that never answers is a 503, and one on plain HTTP elsewhere is refused', async (t) => {
  const silent = await listen(t, () => {})
  await bind({ issuer: silent })
  t.match(await me(await handMade({ iss: silent })), { status: 503, headers: { 'retry-after': '5' } })
  t.equal((await bind({ issuer: 'http://login.example.com' })).status, 422)
})
