// A stand-in for an OpenID Connect provider. It keeps no state, so a new one honours what an earlier one issued.
import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { receiver } from '../support/receivers.js'
import { cookieOf } from './remote.js'

const ISSUER = 'https://staff.example.com'
const REFRESH_TOKEN = 'the refresh token of the one member'

export async function identityProvider(t) {
  const { publicKey, privateKey } = await generateKeyPair('ES256')
  const provider = { refreshes: 0 }

  async function tokensFor({ code, refresh_token }) {
    if (!code && refresh_token !== REFRESH_TOKEN) return [400, { error: 'invalid_grant' }]
    if (!code) provider.refreshes++
    const iat = Math.floor(Date.now() / 1000)
    const claims = { iss: ISSUER, aud: 'leadgate', sub: 'member-1', iat, exp: iat + 600, nonce: code }
    const id_token = await new SignJWT({ ...claims, preferred_username: 'member', groups: ['callers'] })
      .setProtectedHeader({ alg: 'ES256' })
      .sign(privateKey)
    return { token_type: 'Bearer', access_token: 'unused', refresh_token: REFRESH_TOKEN, id_token }
  }

  const { url } = await receiver(t, async ({ path, form }, reply) => {
    reply.setHeader('content-type', 'application/json')
    if (path === '/token') return tokensFor(form)
    if (path === '/keys') return { keys: [await exportJWK(publicKey)] }
    return {
      issuer: ISSUER,
      authorization_endpoint: `${url}/authorize`,
      token_endpoint: `${url}/token`,
      jwks_uri: `${url}/keys`,
      id_token_signing_alg_values_supported: ['ES256'],
    }
  })

  provider.settings = {
    // A user is stored under the issuer's name. Given the document's own address, that need not hold this run's port.
    STAFF_OIDC_ISSUER: `${url}/.well-known/openid-configuration`,
    STAFF_OIDC_CLIENT_ID: 'leadgate',
    STAFF_GROUP_ROLES: 'agent:callers',
    STAFF_RECHECK_SECONDS: '15',
  }
  return provider
}

/** Goes a browser's way, and returns the session's cookie. The nonce serves as the code, which is how it gets back. */
export async function signInAsMember(url) {
  const begun = await fetch(`${url}/sign-in/start`, { redirect: 'manual' })
  const asked = new URL(begun.headers.get('location')).searchParams
  const answer = new URLSearchParams({ state: asked.get('state'), code: asked.get('nonce') })
  const headers = { cookie: cookieOf(begun) }
  return cookieOf(await fetch(`${url}/sign-in/callback?${answer}`, { redirect: 'manual', headers }))
}
