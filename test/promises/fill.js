// Puts something in every table of a running release, through its own API and commands alone.
import { eventually, listen } from '../support/app.js'
import { asClient, bearer, checked, cookieOf, grant, oauth, signedRead, signIn } from './remote.js'
import { commandOf, toolsFor } from './tools.js'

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

/** Returns what its users would have kept: credentials, cursors, and the replies that they saw. */
export async function fill(t, { url, env }, main, { subjects }) {
  const command = commandOf(main, env)
  const operator = await command('clients', 'create', 'Operator', '--role', 'admin')
  // Made by the command, a user leaves the first start's set-up link in its table.
  const user = await command('users', 'create', 'supervisor', '--role', 'agent')
  const admin = checked(await asClient(url, operator))
  await admin('POST', 'roles', { name: 'seller', inherits: ['partner'], deny: ['leads:export'] })
  const acme = await admin('POST', 'clients', {
    name: 'Acme',
    role: 'seller',
    daily_cap: 3,
    field_map: { Tel: 'phone' },
  })
  const ofAcme = `clients/${acme.client_id}`
  const tokens = await grant(url, acme)
  const revoked = await grant(url, acme)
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
  const session = await signIn(url, user)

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

  const tools = toolsFor(t, { url, env, main, admin })
  const bySubject = {}
  for (const { name, fill } of subjects) bySubject[name] = await fill(tools)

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
  const wholeLists = lists.map((list) => `${list}?limit=1000`)
  for (const path of [...tools.reads, ...wholeLists, ...laterPages, ...others])
    replies[path] = await admin('GET', path)
  await admin('GET', 'calls')

  return {
    operator,
    acme,
    user,
    cookie: cookieOf(session),
    refreshed,
    revoked,
    apiKey,
    signingKey,
    form,
    webhook,
    lead,
    timezone: env.TIMEZONE,
    ...bySubject,
    replies,
  }
}
