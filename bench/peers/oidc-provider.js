// The peer for tokens: oidc-provider in memory, issuing ES256 JWTs with no refresh token.
import { generateKeyPairSync } from 'node:crypto'
import Provider from 'oidc-provider'

const { PORT } = process.env
const key = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ format: 'jwk' })
const resourceServer = { scope: 'leads', accessTokenFormat: 'jwt', jwt: { sign: { alg: 'ES256' } } }

new Provider(`http://127.0.0.1:${PORT}`, {
  jwks: { keys: [key] },
  clients: [
    {
      client_id: 'bench',
      client_secret: 'bench',
      grant_types: ['client_credentials'],
      redirect_uris: [],
      response_types: [],
      id_token_signed_response_alg: 'ES256',
    },
  ],
  ttl: { ClientCredentials: 600 },
  routes: { token: '/oauth/token' },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: {
      enabled: true,
      defaultResource: () => 'urn:leads',
      getResourceServerInfo: () => resourceServer,
    },
  },
}).listen(PORT, '127.0.0.1')
