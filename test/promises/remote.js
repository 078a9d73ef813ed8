// Calls a release, or today's server, as its users do.
import { randomUUID } from 'node:crypto'
import { createSigner, httpbis } from 'http-message-signatures'
import { basic } from '../support/app.js'
import { SETTINGS } from './settings.js'

/** Calls a server over its socket. A path without a leading slash is under /api/v1. */
export function remote(url, headers = {}) {
  return async (method, path, body, more = {}) => {
    const reply = await fetch(url + (path.startsWith('/') ? path : `/api/v1/${path}`), {
      method,
      headers: { 'content-type': 'application/json', ...headers, ...more },
      body: typeof body === 'string' ? body : body && JSON.stringify(body),
    })
    const text = await reply.text()
    const isJson = /[/+]json/.test(reply.headers.get('content-type'))
    return { status: reply.status, headers: reply.headers, text, body: isJson ? JSON.parse(text) : undefined }
  }
}

export const oauth = (url, path, { client_id, client_secret }, parameters) =>
  remote(url, { authorization: basic(client_id, client_secret) })('POST', `/oauth/${path}`, parameters)

export const bearer = (url, token) => remote(url, { authorization: `Bearer ${token}` })

export const grant = async (url, client) =>
  (await oauth(url, 'token', client, { grant_type: 'client_credentials' })).body

export const asClient = async (url, client) => bearer(url, (await grant(url, client)).access_token)

/** Calls as the console does. */
export const asUser = (url, cookie) => remote(url, { cookie, 'sec-fetch-site': 'same-origin' })

export const signIn = (url, { username, password }, code) =>
  remote(url)('POST', 'session', { username, password, code })

export const cookieOf = ({ headers }) =>
  headers
    .getSetCookie()
    .map((cookie) => cookie.split(';')[0])
    .find((cookie) => !cookie.endsWith('='))

/** Makes a caller give only the body, and throw at a refusal. */
export const checked =
  (call) =>
  async (...request) => {
    const { status, text, body } = await call(...request)
    if (status >= 300) throw new Error(`${request[0]} ${request[1]}: ${text}`)
    return body
  }

export async function signedRead(url, token, { key_id, secret }) {
  const { headers } = await httpbis.signMessage(
    {
      key: createSigner(Buffer.from(secret, 'base64'), 'hmac-sha256', key_id),
      fields: ['@method', '@target-uri', 'authorization'],
      params: ['created', 'keyid', 'nonce'],
      paramValues: { nonce: randomUUID(), created: new Date(Date.now()) },
    },
    { method: 'GET', url: `${SETTINGS.PUBLIC_URL}/api/v1/me`, headers: { authorization: `Bearer ${token}` } },
  )
  return remote(url, headers)('GET', 'me')
}
