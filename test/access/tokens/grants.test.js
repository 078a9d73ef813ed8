import { createHmac, createPrivateKey } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT } from 'jose'
import t from 'tap'
import { basic, FORM, startApp } from '../../support/app.js'
import { tablesHolding } from '../../support/database.js'

const gate = await startApp(t, { REFRESH_GRACE: '1', AUTH_FAILURES_PER_MINUTE: '1000' })
const { oauth, partner, bearer, guest } = gate
const refresh = (client, refresh_token, more) =>
  oauth('token', client, { grant_type: 'refresh_token', refresh_token, ...more })
const GRANT = 'grant_type=client_credentials'

t.test('an unknown client and a wrong secret get the same reply', async (t) => {
  const acme = await partner()
  const wrong = await oauth(
    'token',
    { ...acme, client_secret: 'lgs_wrong' },
    { grant_type: 'client_credentials' },
  )
  const unknown = await oauth(
    'token',
    { ...acme, client_id: 'cl_none' },
    { grant_type: 'client_credentials' },
  )
  t.match(wrong, {
    status: 401,
    body: { error: 'invalid_client' },
    headers: { 'www-authenticate': /^Basic/ },
  })
  t.strictSame([unknown.status, unknown.body], [wrong.status, wrong.body])
})

t.test('what real clients send is taken, and what is ambiguous or unsafe is not', async (t) => {
  const { client_id: id, client_secret: secret } = await partner()
  const authorization = basic(id, secret)
  const inBody = `${GRANT}&client_id=${id}&client_secret=${secret}`
  const cases = [
    [200, inBody, FORM],
    [200, inBody, { 'content-type': 'application/x-www-form-urlencoded; charset=UTF-8' }],
    [200, { grant_type: 'client_credentials', client_id: id, client_secret: secret, scope: null }, {}],
    [200, GRANT, { ...FORM, authorization: basic(id.replace('_', '%5F'), secret.replace('_', '%5F')) }],
    [
      200,
      `${GRANT}&client_id=${id}&scope=`,
      { ...FORM, authorization: authorization.replace('Basic', 'basic') },
    ],
    [200, `${GRANT}&scope=leads:read,leads:create`, { ...FORM, authorization }],
    ['invalid_request', inBody, { ...FORM, authorization }],
    ['invalid_request', `${GRANT}&client_id=other`, { ...FORM, authorization }],
    ['invalid_request', `${GRANT}&${GRANT}`, { ...FORM, authorization }],
    ['invalid_request', `${GRANT}&scope[]=leads:read`, { ...FORM, authorization }],
    ['invalid_request', `${GRANT}&scope[a]=leads:read`, { ...FORM, authorization }],
    ['invalid_request', '', { ...FORM, authorization }],
    ['invalid_request', '{', { 'content-type': 'application/json', authorization }],
    ['invalid_request', GRANT, { 'content-type': 'text/xml', authorization }],
    ['invalid_request', GRANT, FORM, `?client_id=${id}&client_secret=${secret}`],
    ['unsupported_grant_type', 'grant_type=password', { ...FORM, authorization }],
    ['invalid_scope', `${GRANT}&scope=leads:read+clients:manage`, { ...FORM, authorization }],
  ]
  for (const [expected, body, headers, query = ''] of cases) {
    const reply = await guest.post(`/oauth/token${query}`, body, headers)
    t.equal(reply.status, expected === 200 ? 200 : 400, JSON.stringify(body))
    t.equal(reply.body.error, expected === 200 ? undefined : expected)
    t.equal(reply.headers['cache-control'], 'no-store')
  }
})

t.test('a scope narrows the token, and a refresh cannot widen it', async (t) => {
  const reader = await gate.signIn(await partner(), 'leads:read')
  t.equal((await reader.get('leads')).status, 200)
  t.equal((await reader.post('leads', { phone: '202-555-0143' })).status, 403)
  t.equal(
    (await refresh(reader, reader.tokens.refresh_token, { scope: 'leads:create' })).body.error,
    'invalid_scope',
  )
  t.equal((await refresh(reader, reader.tokens.refresh_token)).body.scope, 'leads:read')
})

t.test(
  'reuse within the grace time gets the same successor, and later reuse revokes the family',
  async (t) => {
    const acme = await partner()
    const unrelated = await gate.signIn(acme)
    const replies = await Promise.all(
      Array.from({ length: 5 }, () => refresh(acme, acme.tokens.refresh_token)),
    )
    const successors = new Set(replies.map(({ body }) => body.refresh_token))
    t.equal(successors.size, 1)
    const { access_token, refresh_token } = replies[0].body
    t.match(refresh_token, /^lgr_[\w-]+$/)

    await sleep(1100)
    t.equal((await refresh(acme, acme.tokens.refresh_token)).body.error, 'invalid_grant')
    t.equal((await refresh(acme, refresh_token)).body.error, 'invalid_grant')
    t.equal((await bearer(access_token).get('me')).status, 401)
    t.equal((await acme.get('me')).status, 401)
    t.equal((await unrelated.get('me')).status, 200)
  },
)

t.test("a client can neither use, revoke nor introspect another's tokens", async (t) => {
  const acme = await partner()
  const rival = await partner()
  t.equal((await refresh(rival, acme.tokens.refresh_token)).body.error, 'invalid_grant')
  for (const token of [acme.tokens.access_token, acme.tokens.refresh_token]) {
    t.strictSame((await oauth('introspect', rival, { token })).body, { active: false })
    t.equal((await oauth('revoke', rival, { token })).status, 200)
    t.equal((await oauth('introspect', acme, { token })).body.active, true)
  }
})

t.test('a client without refresh tokens gets none', async (t) => {
  t.notOk('refresh_token' in (await partner({ refresh_tokens: false })).tokens)
})

t.test('a revoked access token is refused by another instance a second later', async (t) => {
  const acme = await partner()
  const there = acme.at(await gate.another())
  t.equal((await there.get('me')).status, 200)
  await oauth('revoke', acme, { token: acme.tokens.access_token })
  t.equal((await acme.get('me')).status, 401)
  await sleep(1000)
  t.equal((await there.get('me')).status, 401)
  t.equal((await refresh(acme, acme.tokens.refresh_token)).status, 200, 'its refresh token lives on')
})

t.test('a forged, expired, unsigned or foreign token is a 401', async (t) => {
  const { tokens } = await partner()
  const header = decodeProtectedHeader(tokens.access_token)
  const claims = decodeJwt(tokens.access_token)
  const [stored] = await gate.sql('select * from token_keys')
  const ownKey = createPrivateKey(gate.app.access.vault.open(stored.sealed_private_key))
  const signed = (changes, key = ownKey, more = {}) =>
    new SignJWT({ ...claims, ...changes }).setProtectedHeader({ ...header, ...more }).sign(key)
  const unsigned = (alg) =>
    [{ ...header, alg }, claims]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.')

  t.equal((await bearer(await signed({})).get('me')).status, 200, 'the forging itself is sound')
  const bad = {
    forged: await signed({}, (await generateKeyPair('ES256')).privateKey),
    expired: await signed({ exp: claims.iat - 1 }),
    'not yet valid': await signed({ nbf: claims.exp }),
    'without an expiry': await signed({ exp: undefined }),
    'from another issuer': await signed({ iss: 'https://other.example' }),
    'for another audience': await signed({ aud: 'https://other.example' }),
    'for no audience': await signed({ aud: undefined }),
    'of another type': await signed({}, ownKey, { typ: 'JWT' }),
    unsigned: `${unsigned('none')}.`,
    'keyed with the public key': `${unsigned('HS256')}.${createHmac('sha256', stored.public_key).update(unsigned('HS256')).digest('base64url')}`,
    'cut short': tokens.access_token.slice(0, -8),
    'a refresh token': tokens.refresh_token,
    nonsense: 'a.b.c',
  }
  for (const [name, token] of Object.entries(bad)) {
    t.match(
      await bearer(token).get('me'),
      { status: 401, headers: { 'www-authenticate': /invalid_token/ } },
      name,
    )
  }
})

t.test('no secret is stored in the clear, and another SECRET_KEY stops the start', async (t) => {
  const { client_secret, tokens } = await partner()
  for (const text of [client_secret, tokens.refresh_token, 'PRIVATE KEY']) {
    t.strictSame(await tablesHolding(gate.env.DATABASE_URL, text), [])
  }
  await t.rejects(startApp(t, { ...gate.env, SECRET_KEY: 'x'.repeat(32) }), /SECRET_KEY is not the key/)
})
