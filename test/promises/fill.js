// Puts something in every table of a running release, through its own API and commands alone.
import { randomUUID } from 'node:crypto'
import { createSigner, httpbis } from 'http-message-signatures'
import { basic, eventually, listen } from '../support/app.js'
import { run } from '../support/processes.js'

/** Both releases must have these, since a token is good only at the address that issued it. */
export const SETTINGS = {
  PUBLIC_URL: 'http://leads.example.com',
  ACCESS_TOKEN_TTL: '86400',
  WEBHOOK_ALLOWED_NETWORKS: '127.0.0.1',
}

export const AWKWARD_LEAD = {
  external_id: 'A-17',
  name: "Zoë O'Keefe",
  phone: '(202) 555-0143 x12',
  alt_phone: '202-555-0144',
  email: 'zoe@example.com',
  postal_code: '2108',
  source: 'web',
  campaign: '=spring',
  notes: 'a\nb\u2028c\\d"é😀',
  roof: { type: 'slate', ages: [1.5, null] },
  consent: { text: 'Yes, call me.', given_at: '2026-03-04T15:00:00Z' },
}

/** Calls a server over its socket. A path without a leading slash is under /api/v1. */
export function remote(url, headers = {}) {
  return async (method, path, body, more = {}) => {
    const reply = await fetch(url + (path.startsWith('/') ? path : `/api/v1/${path}`), {
      method,
      headers: { 'content-type': 'application/json', ...headers, ...more },
      body: body && JSON.stringify(body),
    })
    const text = await reply.text()
    const isJson = /[/+]json/.test(reply.headers.get('content-type'))
    return { status: reply.status, headers: reply.headers, text, body: isJson ? JSON.parse(text) : undefined }
  }
}

export const oauth = (url, path, { client_id, client_secret }, parameters) =>
  remote(url, { authorization: basic(client_id, client_secret) })('POST', `/oauth/${path}`, parameters)

export const bearer = (url, token) => remote(url, { authorization: `Bearer ${token}` })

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

/** Returns what its users would have kept: credentials, cursors, and the replies that they saw. */
export async function fill(t, { url, env }, main) {
  async function command(...args) {
    const { stdout, stderr } = await run(process.execPath, [main, ...args, '--json'], { env })
    return JSON.parse(stdout || stderr)
  }
  const checked =
    (call) =>
    async (...request) => {
      const { status, text, body } = await call(...request)
      if (status >= 300) throw new Error(`${request[0]} ${request[1]}: ${text}`)
      return body
    }
  const grant = async (client) =>
    (await oauth(url, 'token', client, { grant_type: 'client_credentials' })).body

  const operator = await command('clients', 'create', 'Operator', '--role', 'admin')
  // Made by the command, a user leaves the first start's set-up link in its table.
  const user = await command('users', 'create', 'supervisor', '--role', 'agent')
  const admin = checked(bearer(url, (await grant(operator)).access_token))
  await admin('POST', 'roles', { name: 'seller', inherits: ['partner'], deny: ['leads:export'] })
  const acme = await admin('POST', 'clients', {
    name: 'Acme',
    role: 'seller',
    daily_cap: 3,
    field_map: { Tel: 'phone' },
  })
  const ofAcme = `clients/${acme.client_id}`
  const [tokens, revoked] = [await grant(acme), await grant(acme)]
  const refreshed = (
    await oauth(url, 'token', acme, { grant_type: 'refresh_token', refresh_token: tokens.refresh_token })
  ).body
  await oauth(url, 'revoke', acme, { token: revoked.refresh_token })
  const partner = checked(bearer(url, tokens.access_token))

  const apiKey = await admin('POST', `${ofAcme}/api-keys`, {})
  const signingKey = await admin('POST', `${ofAcme}/signing-keys`, {})
  await signedRead(url, tokens.access_token, signingKey)
  await admin('POST', `${ofAcme}/identities`, {
    issuer: 'https://login.example.com',
    audience: 'leads',
    subject: 'acme',
  })
  const form = await admin('POST', `${ofAcme}/forms`, {
    title: 'Get a quote',
    fields: ['first_name', 'phone'],
    consent_text: 'Call me.',
    allowed_origins: ['https://acme.example.com'],
  })
  const webhook = await partner('POST', 'webhooks', {
    url: await listen(t, (_request, reply) => reply.end()),
  })
  const session = await remote(url)('POST', 'session', { username: user.username, password: user.password })

  const lead = await partner('POST', 'leads', AWKWARD_LEAD, { 'idempotency-key': 'first' })
  const { results } = await partner('POST', 'leads/batch', {
    leads: [
      { name: 'Luis Reyes Soto', Tel: '541-555-0151', region: 'OR' },
      { email: 'gone@example.com' },
      AWKWARD_LEAD,
      {},
    ],
  })
  await admin('POST', 'leads', { first_name: '小明', last_name: '王', phone: '604-555-0152' })
  await admin('PATCH', `leads/${lead.id}`, { status: 'contacted', city: 'Boston' })
  await partner('DELETE', `leads/${results[1].lead_id}`)
  await admin('POST', 'do-not-call', { phone: '541-555-0151', reason: 'Asked us to stop.' })
  const deliveries = `webhooks/${webhook.id}/deliveries`
  await eventually(async () => (await admin('GET', `${deliveries}?state=delivered`)).data.length === 6)

  const lists = ['leads', 'events', `leads/${lead.id}/history`, 'rejections', 'audit', deliveries, 'clients']
  const laterPages = []
  for (const list of lists)
    laterPages.push(`${list}?limit=1&cursor=${(await admin('GET', `${list}?limit=1`)).next_cursor}`)
  const others = [
    'do-not-call',
    'stats?group_by=client',
    'users',
    'roles/seller',
    'webhooks',
    `${ofAcme}/forms`,
    `${ofAcme}/identities`,
  ]
  const replies = {}
  for (const path of [...lists, ...laterPages, ...others]) replies[path] = await admin('GET', path)
  await admin('GET', 'calls')

  const cookie = session.headers.get('set-cookie').split(';')[0]
  return {
    operator,
    acme,
    user,
    cookie,
    refreshed,
    revoked,
    apiKey,
    signingKey,
    form,
    webhook,
    lead,
    replies,
  }
}
