import t from 'tap'
import { everyPage, FORM, phone, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'

const gate = await startApp(t)
const { partner } = gate
const agent = await gate.client('agent')
const admin = await gate.client('admin')
let count = 0
const post = async (who, fields) => (await who.post('leads', { phone: phone(count++), ...fields })).body

t.test('a posted lead is answered with its place, and reads back the same', async (t) => {
  const acme = await partner()
  const created = await acme.post('leads', { first_name: 'Ana', phone: '(202) 555-0143' })
  const { warnings, ...lead } = created.body
  t.equal(created.status, 201)
  t.strictSame(warnings, [])
  t.hasStrict(lead, {
    phone: '+12025550143',
    client_id: acme.client_id,
    status: 'new',
    email: null,
    test: false,
  })
  t.match(lead.id, /^[\da-f]{8}-[\da-f]{4}-7/)
  const read = await acme.get(created.headers.location)
  t.strictSame(read.body, lead)
  t.equal(read.headers.etag, created.headers.etag)
})

t.test('an HTML form post makes a lead', async (t) => {
  const { body } = await (await partner()).post('leads', 'first_name=Ren%C3%A9e+A&phone=202-555-0144', FORM)
  t.hasStrict(body, { first_name: 'Renée A', phone: '+12025550144' })
})

t.test('a 422 lists every bad field', async (t) => {
  const { status, body } = await (
    await partner()
  ).post('leads', { phone: '555-0143', email: 'a@', city: 'x'.repeat(256) })
  t.equal(status, 422)
  t.strictSame(
    body.errors.map(({ field, code }) => `${field} ${code}`),
    ['phone invalid', 'email invalid', 'city too_long'],
  )
  t.equal(body.errors[0].message, 'phone: "555-0143" has no area code')
})

t.test("a partner cannot reach another partner's lead", async (t) => {
  const acme = await partner()
  const rival = await partner()
  const path = `leads/${(await post(acme)).id}`
  for (const method of ['GET', 'PUT', 'PATCH', 'DELETE'])
    t.equal((await rival.send(method, path, {})).status, 404)
  t.equal((await rival.get(`${path}/history`)).status, 404)
  t.strictSame((await rival.get(`leads?client_id=${acme.client_id}`)).body.data, [])
  t.equal((await rival.post(`leads?client_id=${acme.client_id}`, { phone: phone(count++) })).status, 403)
  t.equal((await post(rival, { client_id: acme.client_id })).client_id, rival.client_id)
  t.equal(
    (await admin.post(`leads?client_id=${acme.client_id}`, { phone: phone(count++) })).body.client_id,
    acme.client_id,
  )
})

t.test('paging by two through five leads with one timestamp gives each once, newest first', async (t) => {
  const acme = await partner()
  const { results } = (
    await acme.post('leads/batch', { leads: [1, 2, 3, 4, 5].map(() => ({ phone: phone(count++) })) })
  ).body
  const leads = await everyPage(acme, 'leads?limit=2')
  t.equal(new Set(leads.map((lead) => lead.created_at)).size, 1)
  t.strictSame(
    leads.map((lead) => lead.id),
    results.map((result) => result.lead_id).reverse(),
  )
})

t.test('a lead that was read can be put back unchanged', async (t) => {
  const acme = await partner()
  const sent = {
    state: 'MA',
    zip: '7870',
    roof: { type: 'slate' },
    consent: { text: 'Yes.', given_at: '2026-03-04 10:00' },
  }
  const path = `leads/${(await post(acme, sent)).id}`
  const before = await acme.get(path)
  const after = await acme.put(path, before.body)
  t.strictSame(after.body, { ...before.body, warnings: [] })
  t.equal(after.headers.etag, before.headers.etag)
})

t.test('PUT clears what it leaves out; PATCH merges, and null clears', async (t) => {
  const acme = await partner()
  const lead = await post(acme, { first_name: 'Ana', city: 'Salem', custom: { a: 1, b: { c: 2, d: 3 } } })
  const path = `leads/${lead.id}`
  const patched = await acme.patch(path, { City: null, custom: { a: null, b: { c: 4 } }, roof: 'tin' })
  t.hasStrict(patched.body, { first_name: 'Ana', city: null })
  t.strictSame(patched.body.custom, { b: { c: 4, d: 3 }, roof: 'tin' })
  t.equal((await acme.patch(path, { phone: null })).body.errors[0].code, 'required')
  const put = await acme.put(path, { email: 'Only@Example.com' })
  t.hasStrict(put.body, { first_name: null, phone: null, timezone: null, email: 'only@example.com' })
  t.strictSame(put.body.custom, {})
})

t.test("a client's field map does not disturb a lead that is put back", async (t) => {
  const acme = await partner({ field_map: { source: 'campaign', vendor: 'source', company: 'custom' } })
  const { warnings, ...lead } = await post(acme, { vendor: 'acme', source: 'spring' })
  t.strictSame((await acme.put(`leads/${lead.id}`, lead)).body, { ...lead, warnings })
})

t.test('a patch adds a second phone or address line, and an extension goes with its number', async (t) => {
  const acme = await partner()
  const lead = await post(acme, { address: '1 Main St', ext: '12' })
  const patch = async (fields) => (await acme.patch(`leads/${lead.id}`, fields)).body
  const added = { address: '1 Main St, Apt 4', phone: lead.phone, alt_phone: '+13055550101' }
  t.hasStrict(await patch({ address2: 'Apt 4', MobilePhone: '305-555-0101' }), added)
  t.equal((await patch({ phone: lead.phone.slice(2) })).phone_extension, '12')
  t.equal((await patch({ phone: '305-555-0102 x7' })).phone_extension, '7')
  t.equal((await patch({ phone: '305-555-0103' })).phone_extension, null)
})

t.test('ETags guard reads and writes', async (t) => {
  const acme = await partner()
  const path = `leads/${(await post(acme)).id}`
  const { etag, 'last-modified': modified } = (await acme.get(path)).headers
  t.equal((await acme.get(path, { 'if-none-match': `"0", W/${etag}` })).status, 304)
  t.equal((await acme.get(path, { 'if-modified-since': modified })).status, 304)
  const racers = await Promise.all(
    ['a', 'b', 'c'].map((notes) => acme.patch(path, { notes }, { 'if-match': etag })),
  )
  t.strictSame(racers.map(({ status }) => status).sort(), [200, 412, 412])
  t.equal((await acme.get(path, { 'if-none-match': etag })).status, 200)
  t.equal((await acme.delete(path, { 'if-match': etag })).status, 412)
})

t.test('only leads:work changes the status, and a worked lead is locked for its partner', async (t) => {
  const acme = await partner()
  const path = `leads/${(await post(acme)).id}`
  t.equal((await acme.patch(path, { status: 'converted' })).status, 403)
  t.equal((await agent.patch(path, { status: 'won' })).status, 422)
  await agent.patch(path, { status: 'lost', status_reason: 'No answer' })
  t.match(await acme.patch(path, { notes: 'late' }), { status: 409, body: { code: 'lead_locked' } })
  t.match(await acme.delete(path), { status: 409, body: { code: 'lead_locked' } })
  t.equal((await agent.patch(path, { status: 'contacted' })).body.status_reason, null)

  const history = await everyPage(acme, `${path}/history?limit=2`)
  t.strictSame(
    history.map(({ type, actor_id, changes }) => [type, actor_id, changes.status]),
    [
      ['lead.created', acme.client_id, undefined],
      ['lead.updated', agent.client_id, { from: 'new', to: 'lost' }],
      ['lead.updated', agent.client_id, { from: 'lost', to: 'contacted' }],
    ],
  )
})

t.test(
  'consent is written once, and the do-not-call flag is cleared only on purpose and with the right',
  async (t) => {
    const acme = await partner()
    const lead = await post(acme, { consent: { text: 'Yes.' }, do_not_call: true })
    const path = `leads/${lead.id}`
    for (const consent of [{ text: 'No.' }, { text: null }, null]) {
      t.equal((await admin.patch(path, { consent })).body.errors[0].field, 'consent.text')
    }
    t.hasStrict((await acme.patch(path, { consent: { ip: '203.0.113.7' } })).body.consent, {
      text: 'Yes.',
      ip: '203.0.113.7',
    })
    t.hasStrict((await admin.put(path, { phone: lead.phone })).body, {
      do_not_call: true,
      consent: { text: 'Yes.' },
    })
    t.equal((await agent.patch(path, { do_not_call: false })).status, 403)
    t.equal((await admin.patch(path, { do_not_call: false })).body.do_not_call, false)
  },
)

t.test('an update does not show the lead to a caller that may not read it', async (t) => {
  const acme = await partner()
  const { id } = await post(acme)
  const writer = await gate.signIn(acme, 'leads:update')
  t.hasStrict(await writer.patch(`leads/${id}`, { notes: 'x' }), { status: 204, text: '' })
})

t.test('erasure leaves nothing of the person in any table, nor in the log', async (t) => {
  const acme = await partner()
  const person = { last_name: 'Quillfeather', phone: '+16175550101', email: 'quill@example.com' }
  const { id } = (await acme.post('leads', person, { 'idempotency-key': 'first' })).body
  await acme.post('leads', person, { 'idempotency-key': 'again' })
  await acme.post('leads', { ...person, email: 'quill@' }, { 'idempotency-key': 'broken' })
  await acme.post(
    'leads',
    { name: 'Quillfeather', Telefonnummer: '617 555 0101' },
    { 'idempotency-key': person.email },
  )
  await acme.post('leads', { leads: [{ name: 'Quillfeather', email: 'Quill@example.com' }] })
  await acme.patch(`leads/${id}`, { phone: '+16175550102', last_name: 'Quillfeather-Vane' })
  t.ok((await tablesHolding(gate.env.DATABASE_URL, 'quill')).length >= 4)

  t.equal((await acme.delete(`leads/${id}`, { 'content-type': 'application/json' })).status, 204)
  t.equal((await acme.get(`leads/${id}`)).status, 404)
  for (const trace of ['quill', '617555010']) {
    t.strictSame(await tablesHolding(gate.env.DATABASE_URL, trace), [])
    t.notMatch(gate.log.join().toLowerCase(), trace)
  }
})

t.test(
  'a refused submission with more contacts than it can be filed under is kept without its data',
  async (t) => {
    const sender = await gate.partner()
    const notes = (count) => Array.from({ length: count }, (_, n) => phone(n)).join()
    for (const count of [100, 101]) await sender.post('leads', { notes: notes(count) })
    t.strictSame(
      (await sender.get('rejections')).body.data.map(({ data }) => data),
      [null, { notes: notes(100) }],
    )
  },
)
