import { generateKeyPairSync } from 'node:crypto'
import { Readable } from 'node:stream'
import { operator } from '#domain/access/actor.js'
import { createRole } from '#domain/access/roles.js'
import { createUser } from '#domain/access/staff/users.js'
import { listNumbers } from '#domain/opt-outs/list.js'
import { createInboundUrl } from '#domain/access/credentials/inbound-urls.js'
import { addPreset } from '#domain/calling/rules/take-presets.js'
import { createClient, updateClient } from '#domain/clients/manage.js'
import { createForm } from '#domain/intake/forms/forms.js'
import { openImport } from '#domain/intake/imports/import.js'
import { scratchFile } from '#domain/sheets/spool.js'
import { playBuying } from './demo-buying.js'
import { playComplaint } from './demo-complaint.js'
import { addDestinations } from './demo-destinations.js'
import { addPartnerSignIn, returnExpiring, TERMS } from './demo-money.js'
import { loadMadeUpRegistry, playCalls } from './demo-calls.js'

const HOUR = 3_600_000
const CONSENT = 'I agree to be called about my request, also by automated means.'

// Each partner's leads a day, share of duplicates and share of sales.
const PARTNERS = [
  [{ name: 'Example Solar Quotes', daily_cap: 40 }, 22, 0.04, 0.16],
  [{ name: 'Sample Home Leads', monthly_cap: 600 }, 15, 0.17, 0.07],
  [{ name: 'Placeholder Media' }, 9, 0.07, 0.11],
  [{ name: 'Demo Referrals', daily_cap: 10 }, 4, 0.02, 0.28],
]
const FIRST_NAMES =
  'Ana Ben Chloé Dev Elena Farid Grace Hiro Imani José Kim Luca Maya Noor Omar Priya Renée Sean'.split(' ')
const LAST_NAMES =
  "Adeyemi Brooks Chen Dubois Evans Fischer García Haddad Ito Kowalski Muñoz Nguyen O'Neil Patel Ruiz Silva".split(
    ' ',
  )
const PLACES = [
  ['202 771', 'Washington', 'DC', '20001'],
  ['617 857', 'Boston', 'MA', '02108'],
  ['602 480 623', 'Phoenix', 'AZ', '85001'],
  ['312 773 872', 'Chicago', 'IL', '60601'],
  ['415 628', 'San Francisco', 'CA', '94102'],
  ['512 737', 'Austin', 'TX', '78701'],
  ['305 786', 'Miami', 'FL', '33101'],
  ['303 720', 'Denver', 'CO', '80202'],
  ['206 425', 'Seattle', 'WA', '98101'],
  ['808', 'Honolulu', 'HI', '96813'],
].flatMap(([areas, ...place]) => areas.split(' ').map((area) => [area, ...place]))

let seed = 1
const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647
const pick = (list) => list[Math.floor(random() * list.length)]
let people = 0

/** 555-0100 to 555-0199 are kept for fiction in every area code. */
function person(time) {
  const [area, city, region, postal_code] = PLACES[people % PLACES.length]
  const first_name = pick(FIRST_NAMES)
  const last_name = pick(LAST_NAMES)
  const phone = `${area}-555-01${String(Math.floor(people / PLACES.length) % 100).padStart(2, '0')}`
  const email = `${first_name}.${last_name}${people++}@example.com`.normalize('NFD').replace(/[^\w.@]/g, '')
  return {
    external_id: `Q-${1000 + people}`,
    first_name,
    last_name,
    phone,
    email,
    city,
    region,
    postal_code,
    source: pick(['search', 'social', 'referral']),
    campaign: pick(['winter', 'rebate']),
    'Roof type': pick(['tile', 'metal', 'shingle']),
    consent: {
      text: CONSENT,
      given_at: new Date(time),
      ip: `203.0.113.${people % 250}`,
      url: 'https://example.com/quote',
    },
  }
}

/** Plays a month through the real intake, by turning this process's clock back. */
async function playMonth(app, actor, agents, owners) {
  const realNow = Date.now
  const sent = []
  for (let hoursAgo = 30 * 24; hoursAgo > 0; hoursAgo -= 3) {
    if (hoursAgo % 24 === 21) await returnExpiring(app, actor)
    if (hoursAgo === 48) await addDestinations(app, actor)
    for (const [index, [, perDay, duplicates, sales]] of PARTNERS.entries()) {
      const time = realNow() - Math.floor((hoursAgo - 3 * random()) * HOUR)
      Date.now = () => time
      const busy =
        ([0, 6].includes(new Date(time - 6 * HOUR).getUTCDay()) ? 0.55 : 1.15) * (1.2 - hoursAgo / 1800)
      const leads = Array.from(
        { length: Math.floor((perDay / 8) * busy * (0.5 + random()) + random()) },
        () => {
          if (random() < duplicates && sent.length > 0) return pick(sent)
          const lead = JSON.parse(JSON.stringify(person(time)))
          return random() < 0.03 ? { ...lead, phone: lead.phone.slice(4) } : sent[sent.push(lead) - 1]
        },
      )
      const outcomes = await app.intake.submit(
        { actor: { ...actor, id: owners[index].client_id }, owner: owners[index] },
        leads,
      )
      const toCall = hoursAgo > 6 ? outcomes.flatMap(({ lead }) => lead ?? []) : []
      await playCalls(app, agents, toCall, { sales, random, from: time, until: realNow() })
    }
  }
  Date.now = realNow
  return sent
}

/** A few calls over HTTP, so that the call log and a webhook have something to show. */
async function callAs(app, { client_id, client_secret }) {
  const post = async (url, payload, headers) =>
    (await app.inject({ method: 'POST', url, payload, headers })).json()
  const { access_token } = await post('/oauth/token', {
    grant_type: 'client_credentials',
    client_id,
    client_secret,
  })
  const headers = { authorization: `Bearer ${access_token}` }
  await post('/api/v1/webhooks', { url: `${app.config.PUBLIC_URL}/demo/receiver` }, headers)
  for (const lead of [person(Date.now()), person(Date.now()), { phone: '555-0143' }])
    await post('/api/v1/leads', lead, headers)
}

async function importFile(app, actor, { client_id }) {
  const rows = Array.from({ length: 12 }, () => person(Date.now())).map(({ first_name, last_name, phone }) =>
    [first_name, last_name, phone].join(),
  )
  const file = await scratchFile()
  await file.writeFile(['First name,Last name,Phone', ...rows].join('\n'))
  const owner = (await app.access.refresh()).clients.get(client_id)
  const { results } = await openImport(app.intake, { actor, owner }, file, { fileName: 'trade-fair.csv' })
  await Readable.from(results).toArray()
  await file.close()
}

export async function fill(app, password) {
  const { access } = app
  const cli = operator()
  await createUser(access, cli, { username: 'admin', role: 'admin', password })
  const agent = await createUser(access, cli, { username: 'agent', role: 'agent', password })
  const second = await createUser(access, cli, { username: 'agent2', role: 'agent', password })
  const agents = [agent, second].map(({ id, username }) => ({ ...cli, id, name: username }))
  await createRole(access, cli, {
    name: 'supervisor',
    inherits: ['agent'],
    allow: ['dnc:remove', 'audit:read'],
    reach: 'all',
  })
  const partners = []
  for (const [at, [settings]] of PARTNERS.entries())
    partners.push(
      await createClient(access, cli, { role: 'partner', ...settings, ...TERMS[at] }, app.clientRules),
    )
  const jwks = {
    keys: [generateKeyPairSync('ec', { namedCurve: 'P-256' }).publicKey.export({ format: 'jwk' })],
  }
  const byKey = { jwks, allow_secret: false, require_dpop: true }
  await createClient(access, cli, { name: 'Sales dashboard', role: 'dashboard', ...byKey }, app.clientRules)
  await createForm(access, cli, partners[0].client_id, {
    title: 'Request a call',
    consent_text: CONSENT,
    allowed_origins: ['https://example.com'],
    fields: ['first_name', 'last_name', 'phone', 'email', 'notes'],
    required_fields: ['phone'],
    colour: '#0b6b3a',
    privacy_url: 'https://example.com/privacy',
  })

  const { clients } = await access.refresh()
  const sent = await playMonth(
    app,
    cli,
    agents,
    partners.map(({ client_id }) => clients.get(client_id)),
  )
  await playBuying(app, cli, agents, { person, random })
  const asked = [sent.at(-4), pick(sent), pick(sent)].map(({ phone }) => `+1${phone.replaceAll('-', '')}`)
  await listNumbers(
    app.leadWriter,
    agents[0],
    asked.map((phone) => ({ phone, reason: 'Asked on the phone' })),
  )
  await updateClient(
    access,
    cli,
    partners[0].client_id,
    {
      accept_if: [
        { field: 'region', op: 'not_in', value: ['AK', 'PR'] },
        { field: 'phone', op: 'present', value: true },
      ],
    },
    app.clientRules,
  )
  // The last partner's form passes on the opt-out of someone whom another has sent.
  const urls = await Promise.all(
    partners.map(({ client_id }) =>
      createInboundUrl(access, cli, client_id, { name: 'Quote form' }, app.config),
    ),
  )
  for (const lead of sent.slice(-12, -10))
    await app.inject({
      method: 'POST',
      url: urls.at(-1).url,
      payload: { phone: lead.phone, 'Do Not Contact': 'Yes' },
    })
  await playComplaint(app, cli, agents[0], partners, CONSENT)
  await addPartnerSignIn(app, cli, partners[0], password)
  await importFile(app, cli, partners[2])
  await addPreset(app.db, cli, 'us')
  await loadMadeUpRegistry(app, cli)
  await callAs(app, partners[0])
}
