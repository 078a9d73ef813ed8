import { createRemoteJWKSet, jwtVerify } from 'jose'
import * as oidc from 'openid-client'
import { ClientCredentials } from 'simple-oauth2'
import t from 'tap'
import { startApp } from '../../support/app.js'

const { url, partner, bearer } = await startApp(t)
const statusWith = async (token) => (await bearer(token).get('me')).status

for (const method of ['ClientSecretBasic', 'ClientSecretPost']) {
  t.test(`openid-client discovers, gets, refreshes, introspects and revokes with ${method}`, async (t) => {
    const { client_id, client_secret } = await partner()
    const config = await oidc.discovery(new URL(url), client_id, undefined, oidc[method](client_secret), {
      algorithm: 'oauth2',
      execute: [oidc.allowInsecureRequests],
    })
    const first = await oidc.clientCredentialsGrant(config, { scope: 'leads:create leads:read' })
    const second = await oidc.refreshTokenGrant(config, first.refresh_token)
    t.not(second.refresh_token, first.refresh_token)
    t.equal(second.scope, 'leads:create leads:read')
    t.match(await oidc.tokenIntrospection(config, second.access_token), { active: true, client_id })
    t.equal(await statusWith(second.access_token), 200)

    await oidc.tokenRevocation(config, second.refresh_token)
    t.equal(await statusWith(second.access_token), 401)
    await t.rejects(oidc.refreshTokenGrant(config, second.refresh_token), { error: 'invalid_grant' })
  })
}

for (const options of [{}, { authorizationMethod: 'body' }, { bodyFormat: 'json' }]) {
  t.test(`simple-oauth2 gets, refreshes and revokes with ${JSON.stringify(options)}`, async (t) => {
    const { client_id: id, client_secret: secret } = await partner()
    const first = await new ClientCredentials({
      client: { id, secret },
      auth: { tokenHost: url },
      options,
    }).getToken({})
    const second = await first.refresh()
    t.equal(await statusWith(second.token.access_token), 200)
    await second.revokeAll()
    t.equal(await statusWith(second.token.access_token), 401)
    await t.rejects(second.refresh())
  })
}

t.test('jose verifies an access token from the JWKS alone', async (t) => {
  const { client_id, tokens } = await partner()
  const keys = createRemoteJWKSet(new URL('/.well-known/jwks.json', url))
  const { payload, protectedHeader } = await jwtVerify(tokens.access_token, keys, {
    ...{ issuer: url, audience: url, typ: 'at+jwt', algorithms: ['ES256'] },
    requiredClaims: ['exp', 'iat', 'jti'],
  })
  t.match(payload, { sub: client_id, client_id })
  t.equal(payload.exp - payload.iat, 660, 'ten minutes, from a minute ago')
  t.type(protectedHeader.kid, 'string')
  t.notOk('d' in keys.jwks().keys[0], 'the private part is not published')
})
