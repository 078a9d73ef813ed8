import { gzipSync } from 'node:zlib'
import t from 'tap'
import { eventually, FORM, phone, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'
import { fixture } from '../support/files.js'
import { AT_MIDDAY } from '../support/midday.js'
import { leadgateJson } from '../support/processes.js'

const gate = await startApp(t, AT_MIDDAY)
const { guest } = gate
const admin = await gate.client('admin')
const JSON_TYPE = { 'content-type': 'application/json' }
let count = 0
const fresh = () => phone(count++)

async function withUrl(settings) {
  const partner = await gate.partner(settings)
  const path = `clients/${partner.client_id}/inbound-urls`
  const { status, body } = await admin.post(path, { purpose: 'leads', name: 'Quote form' })
  const leads = async () => (await partner.get('leads?order=oldest')).body.data
  return { ...partner, ...body, path, status, leads }
}

t.test('whatever is decided is a 200, with a result for each person', async (t) => {
  const { url, status, leads } = await withUrl({ daily_cap: 2 })
  t.equal(status, 201)
  const first = fresh()
  const listed = fresh()
  await admin.post('do-not-call', { phone: listed })
  const people = [
    { phone: first },
    { phone: first },
    { phone: '1' },
    { phone: listed },
    { phone: fresh() },
    { phone: fresh() },
  ]
  const reply = await guest.post(url, people)
  t.equal(reply.status, 200)
  t.strictSame(
    reply.body.results.map(({ outcome }) => outcome),
    ['accepted', 'duplicate', 'invalid', 'do_not_call', 'accepted', 'cap_reached'],
  )
  const { results, ...top } = reply.body
  t.strictSame(top, results[0])
  t.equal(top.lead_id, (await leads())[0].id)
})

t.test('a query, a form, XML and mislabelled JSON all give the lead', async (t) => {
  const { url, leads } = await withUrl()
  await guest.get(`${url}?name=Ren%C3%A9e+Roy&phone=${encodeURIComponent(fresh())}`)
  await guest.post(url, `name=Ren%E9e+Roy&phone=${fresh().slice(2)}`, FORM)
  await guest.post(url, `{"name":"Renée Roy","phone":"${fresh()}"}`, { 'content-type': 'text/plain' })
  await guest.post(url, Buffer.from(`{"name":"Renée Roy","phone":"${fresh()}"}`))
  const xml = `<?xml version="1.0" encoding="ISO-8859-1"?><request><lead><name>Renée Roy</name><phone kind="home">${fresh()}</phone></lead></request>`
  await guest.post(url, Buffer.from(xml, 'latin1'), { 'content-type': 'text/xml' })
  await guest.post(`${url}?campaign=spring`, { customer: { name: 'Renée Roy', mobile: fresh() } })
  const found = await leads()
  t.strictSame(
    found.map(({ first_name }) => first_name),
    Array(6).fill('Renée'),
  )
  t.equal(found[5].campaign, 'spring')
})

t.test('a lead is found after any amount of white space, and a test mark inside a wrapping', async (t) => {
  const { url, leads } = await withUrl()
  await guest.post(url, `${' \n'.repeat(500)}{"phone":"${fresh()}"}`, JSON_TYPE)
  await guest.post(url, `${' \n'.repeat(500)}<lead><phone>${fresh()}</phone></lead>`, {
    'content-type': 'text/xml',
  })
  const sample = () => ({ phone: fresh(), leadgate_test: true })
  await guest.post(url, { lead: sample() })
  await guest.post(url, { leads: [sample(), sample()] })
  t.strictSame(
    (await leads()).map(({ test }) => test),
    [false, false, true, true, true],
  )
})

t.test('a form with an attachment gives its lead, and says what was left out', async (t) => {
  const { url } = await withUrl()
  const form = new FormData()
  form.set('cv', new Blob([Buffer.alloc(200_000, 0xe9)]), 'cv.pdf')
  form.set('phone', fresh())
  const sent = new Response(form)
  const headers = { 'content-type': sent.headers.get('content-type') }
  t.match((await guest.post(url, Buffer.from(await sent.arrayBuffer()), headers)).body, {
    outcome: 'accepted',
    warnings: [{ code: 'skipped', message: /"cv" was left out/ }],
  })
})

t.test('a bare list of people, posted as one lead, is told where it can go', async (t) => {
  const { post } = await withUrl()
  t.match((await post('leads', [{ phone: fresh() }, { phone: fresh() }])).body.errors, [
    { message: /holds 2 leads.*inbound URL.*batch/ },
  ])
})

t.test('a check that the URL works stores and counts nothing', async (t) => {
  const { url, leads, get } = await withUrl()
  for (const reply of [
    await guest.get(url),
    await guest.send('HEAD', `${url}?phone=${fresh().slice(2)}`),
    await guest.post(url, {}),
  ])
    t.equal(reply.status, 200)
  t.strictSame(
    [await leads(), (await get('rejections')).body.data, (await get('stats')).body.totals.received],
    [[], [], 0],
  )
})

t.test('the URL is a secret that acts as its client, and is revoked on every instance', async (t) => {
  const other = await gate.another()
  const { url, id, path, client_id } = await withUrl({ allowed_ips: ['127.0.0.1'] })
  const secret = url.split('/').pop()
  t.equal((await guest.at(other).post(url, { phone: fresh(), webhookURL: url })).body.outcome, 'accepted')
  t.equal((await guest.from('127.0.0.2').post(url, { phone: fresh() })).body.code, 'address_not_allowed')
  t.equal((await guest.get('leads', { 'x-api-key': secret })).status, 401)
  const wrong = await admin.post(`${url}x`, { phone: fresh() })
  t.equal(wrong.status, 401, 'other credentials do not stand in for it')
  t.notMatch(JSON.stringify(wrong), secret)
  await eventually(async () =>
    (await admin.get(`calls?client_id=${client_id}`)).body.data.some(({ route }) => route === '/in/:secret'),
  )
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, secret), [])
  t.notMatch([...gate.log, ...other.log].join(), secret)
  t.match((await admin.get(path)).body.data, [{ id, name: 'Quote form', purpose: 'leads', url: undefined }])

  t.equal((await admin.delete(`${path}/${id}`)).status, 204)
  await eventually(async () => (await guest.at(other).get(url)).status === 401)
})

t.test("it shares its client's rate limit, and needs a client that it can act as", async (t) => {
  const { url } = await withUrl({ rate_limit_per_minute: 1 })
  t.strictSame([(await guest.get(url)).status, (await guest.get(url)).status], [200, 429])
  t.equal((await withUrl({ require_signature: true })).status, 422)
  t.equal((await withUrl({ role: 'dashboard' })).status, 422)
  const { client_id } = await gate.partner()
  const made = await leadgateJson(
    gate.env,
    'clients',
    'inbound-urls',
    'create',
    client_id,
    '--name',
    'By hand',
  )
  t.equal((await guest.post(made.url, { phone: fresh() })).body.outcome, 'accepted')
})

t.test('several people are never merged, and /leads says where they can go', async (t) => {
  const { url, post, leads } = await withUrl()
  const payloads = () => [
    {
      data: [
        { name: 'Ana', phone: fresh() },
        { name: 'Ben', phone: fresh() },
      ],
    },
    {
      event: 'new',
      items: [
        { name: 'Ana', phone: fresh() },
        { name: 'Ben', phone: fresh() },
      ],
    },
    { contact: { name: 'Ana', email: `a${count++}@example.com` }, lead: { name: 'Ben', phone: fresh() } },
    {
      payload: {
        leads: [
          { properties: { name: 'Ana', phone: fresh() } },
          { properties: { name: 'Ben', phone: fresh() } },
        ],
      },
    },
  ]
  for (const payload of [...payloads(), JSON.parse(fixture('cases/senders/mautic-two-people.json'))])
    t.match(await post('leads', payload), { status: 422, body: { detail: /2 leads.*inbound URL.*batch/ } })
  for (const payload of payloads()) await guest.post(url, payload)
  t.strictSame(
    (await leads()).map(({ first_name }) => first_name),
    Array(4).fill(['Ana', 'Ben']).flat(),
  )
  t.hasStrict(
    (await post('leads', { contact: { name: 'Cy' }, data: { phone: fresh() } })).body,
    { first_name: 'Cy' },
    'one person in two parts',
  )
})

t.test('XML loads no entity, and limits hold for what a body unpacks to', async (t) => {
  const { url, post, leads } = await withUrl()
  const xml = (text) => guest.post(url, text, { 'content-type': 'application/xml' })
  const lead = (name) => `<lead><name>${name}</name><phone>${fresh()}</phone></lead>`
  t.match(await xml(`<!DOCTYPE lead [<!ENTITY x "Ana">]>${lead('&x;')}`), {
    status: 400,
    body: { detail: /undefined entity/ },
  })
  t.equal((await xml('<a>'.repeat(100_000))).status, 400)
  t.match(await guest.post(url, gzipSync(Buffer.alloc(9 * 2 ** 20, ' ')), JSON_TYPE), {
    status: 413,
    body: { detail: /8 MiB/ },
  })
  t.equal((await guest.post(url, Array(1001).fill({ phone: fresh() }))).status, 413)
  t.match(await post('leads', { phone: fresh(), notes: 'x'.repeat(2 ** 20) }), {
    status: 413,
    body: { detail: /1 MiB/ },
  })
  t.strictSame(await leads(), [])
  t.equal((await xml(`<!DOCTYPE lead SYSTEM "lead.dtd">${lead('Ana')}`)).body.outcome, 'accepted')
  t.equal((await post('leads', fixture('cases/senders/hubspot-history.json'), JSON_TYPE)).status, 201)
})

t.test('JSON is the same lead gzipped, in UTF-16, or with a stray byte', async (t) => {
  const { post } = await gate.partner()
  const json = () => `{"first_name":"José","phone":"${fresh()}","notes":"it's"}`
  const send = async (bytes, headers) => (await post('leads', bytes, { ...JSON_TYPE, ...headers })).body
  const clean = { first_name: 'José', warnings: [] }
  t.hasStrict(await send(gzipSync(json()), { 'content-encoding': 'gzip' }), clean)
  t.hasStrict(await send(Buffer.from(`\uFEFF${json()}`, 'utf16le')), clean)
  t.hasStrict(await send(Buffer.from(json(), 'utf16le').swap16()), clean)
  const stray = Buffer.from(json()).map((byte) => (byte === 0x27 ? 0x92 : byte))
  t.match(await send(stray), { first_name: 'José', notes: 'it’s', warnings: [{ code: 'repaired' }] })
})
