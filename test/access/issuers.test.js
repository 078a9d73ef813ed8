import { createLocalJWKSet, exportJWK, generateKeyPair, jwtVerify, SignJWT } from 'jose'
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

t.test("an outside token's scopes narrow it, as Okta, Entra and Cognito write them", async (t) => {
  const partner = await gate.partner()
  const bindTo = (identity) =>
    admin.post(`clients/${partner.client_id}/identities`, { issuer, audience, ...identity })
  await bindTo({ subject: 'crm' })
  await bindTo({ subject: 'app-client', audience: 'app-client' })
  const held = async (claims) => (await me(await handMade({ sub: 'crm', ...claims }))).body.permissions
  const cognito = { aud: undefined, client_id: 'crm', token_use: 'access' }

  for (const claims of [
    { scp: ['openid', 'leads:read'] },
    { scp: 'profile leads:read' },
    { scope: ['leads:read'] },
    { ...cognito, scope: `${audience}/leads:read https://other.example.com/leads:delete` },
    { ...cognito, sub: 'app-client', client_id: 'app-client', scope: 'leadgate/leads:read' },
  ]) {
    t.strictSame(await held(claims), ['leads:read'], JSON.stringify(claims))
  }
  t.equal(
    await held({ ...cognito, scope: 'https://other.example.com/leads:read' }),
    undefined,
    'for another resource',
  )
  t.equal(
    await held({ aud: undefined, scope: `${audience}/leads:read` }),
    undefined,
    'with neither aud nor client_id',
  )
  t.equal(
    await held({ sub: 'app-client', client_id: 'app-client', aud: 'other' }),
    undefined,
    'an aud decides',
  )

  const { id } = (await partner.post('leads', { phone: '202-555-0143' })).body
  t.equal(
    (await gate.bearer(await handMade({ sub: 'crm', scp: ['leads:read'] })).delete(`leads/${id}`)).status,
    403,
  )
})

t.test("a minute's difference between the clocks is allowed, either way", async (t) => {
  await bind()
  const status = async (claim, seconds) =>
    (await me(await handMade({ [claim]: Math.round(Date.now() / 1000) + seconds }))).status
  t.strictSame([await status('nbf', 45), await status('exp', -45)], [200, 200])
  t.strictSame([await status('nbf', 90), await status('exp', -90)], [401, 401])

  const keys = createLocalJWKSet((await gate.guest.get('/.well-known/jwks.json')).body)
  const slowClock = { currentDate: new Date(Date.now() - 45_000), maxTokenAge: '1h' }
  t.ok(await jwtVerify((await gate.partner()).tokens.access_token, keys, slowClock))
})

t.test('an issuer that never answers is a 503, and one on plain HTTP elsewhere is refused', async (t) => {
  const silent = await listen(t, () => {})
  await bind({ issuer: silent })
  t.match(await me(await handMade({ iss: silent })), { status: 503, headers: { 'retry-after': '5' } })
  t.equal((await bind({ issuer: 'http://login.example.com' })).status, 422)
})
