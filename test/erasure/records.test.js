import t from 'tap'
import { eraseOldLeads } from '#domain/erasure/retention.js'
import { atTime } from '../support/app.js'
import { holdOn, people, startCentre } from '../support/centre.js'
import { tablesHolding } from '../support/database.js'
import { addDestination, receiver, settledHandoffs } from '../support/receivers.js'

const { gate, admin, agent, acme, rival, number, person, post, take, call, isListed, outcomeOf } =
  await startCentre(t)
const consent = { text: 'I agree to be called.', certificate_url: 'https://cert.example.com/1' }
const find = async (query) => (await admin.get(people(query))).body
const remove = (who, { id }) => who.delete(`leads/${id}`)
const exists = async ({ id }) => (await admin.get(`leads/${id}`)).status === 200
const idsOf = (items) => items.map(({ id, lead_id }) => id ?? lead_id)
const refuse = (fields) => acme.post('leads', { ...fields, phone_extension: 'x'.repeat(300) })

await addDestination(admin, {
  url: (await receiver(t)).url,
  dials: true,
  when: [{ field: 'source', op: 'in', value: ['for-dialler'] }],
})

t.test('consent that a partner adds after a call is marked so in the record', async (t) => {
  for (const isLate of [false, true]) {
    const lead = await post(acme)
    if (isLate) await call(lead, 'no_answer')
    const { updated_at } = (await acme.patch(`leads/${lead.id}`, { consent })).body
    await call(lead, 'no_answer')
    await remove(acme, lead)
    t.hasStrict((await find({ phone: lead.phone })).records, [
      { consent, consent_added_at: isLate ? updated_at : null },
    ])
  }
})

t.test('the record of a lead that was worked outlives its deletion by its partner', async (t) => {
  const ways = {
    untouched: [{}, () => {}, 0],
    held: [{}, async (lead) => (await take(lead)) && agent.delete('queue/held?agent=ana'), 1],
    called: [{}, (lead) => call(lead, 'no_answer'), 1],
    'sent to a dialler': [{ source: 'for-dialler' }, ({ id }) => settledHandoffs(admin, id), 1],
    'under a legal hold': [{}, ({ phone }) => admin.put(holdOn(phone)), 1],
  }
  for (const [name, [fields, work, count]] of Object.entries(ways)) {
    const lead = await post(acme, { ...person(), ...fields, last_name: 'Quillfeather', consent })
    await work(lead)
    await acme.patch(`leads/${lead.id}`, { phone: number() })
    t.strictSame([(await remove(acme, lead)).status, await exists(lead)], [204, false], name)
    for (const query of [{ phone: lead.phone }, { email: lead.email }]) {
      const { records } = await find(query)
      t.strictSame(
        records.map((one) => one.consent),
        Array(count).fill(lead.consent),
        name,
      )
    }
    t.strictSame(await tablesHolding(gate.env.DATABASE_URL, lead.email), [], name)
  }
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, 'Quillfeather'), [])
})

t.test("it has each call and opt-out, until the centre's erasure removes it", async (t) => {
  const lead = await post(acme, { alt_phone: number(), consent })
  const { phone, alt_phone } = lead
  const recording_url = 'https://dialler.example.com/outlived.mp3'
  await call(lead, 'no_answer', { phone: alt_phone, recording_url })
  await remove(acme, lead)
  await call(lead, 'do_not_call', { phone })
  t.hasStrict(await find({ phone }), {
    leads: [],
    records: [{ lead_deleted: true, attempts: [{ phone }, { phone: alt_phone, recording_url }] }],
    opt_outs: [{ via: 'call', said_by: { id: agent.client_id } }],
  })
  for (let times = 0; times < 2; times++) t.equal((await admin.delete(people({ phone }))).status, 204)
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, recording_url), [])
  t.strictSame([(await find({ phone })).records, await isListed(phone)], [[], true])
})

t.test('a legal hold stops every erasure by the centre, until it ends', async (t) => {
  const erasures = {
    'by number': ({ phone }) => admin.delete(people({ phone })),
    'by e-mail': ({ email }) => admin.delete(people({ email })),
    'of the lead': (lead) => remove(admin, lead),
  }
  for (const [name, erase] of Object.entries(erasures)) {
    const lead = await post(acme, person())
    for (let times = 0; times < 2; times++) t.equal((await admin.put(holdOn(lead.phone))).status, 204)
    t.strictSame([(await erase(lead)).body?.code, await exists(lead)], ['legal_hold', true], name)
    t.hasStrict((await find({ email: lead.email })).legal_holds, [{ phone: lead.phone }])
    t.equal((await acme.delete(holdOn(lead.phone))).status, 403)
    await admin.delete(holdOn(lead.phone))
    t.strictSame([(await erase(lead)).status, await exists(lead)], [204, false], name)
  }
})

t.test('a legal hold covers a person who was only ever refused', async (t) => {
  const { phone, email } = person()
  await refuse({ phone, email })
  await admin.put(holdOn(phone))
  t.equal((await admin.delete(people({ email }))).status, 409)
  t.equal((await find({ email })).rejections.length, 1)
})

t.test('retention removes old records, passes over a legal hold, and keeps opt-outs', async (t) => {
  const old = () => atTime(t, Date.now() - 11 * 86_400_000, () => post(acme))
  const leads = {
    deleted: await old(),
    heldAndDeleted: await old(),
    held: await old(),
    optedOut: await old(),
  }
  for (const lead of Object.values(leads)) await call(lead, 'no_answer')
  for (const { phone } of [leads.held, leads.heldAndDeleted]) await admin.put(holdOn(phone))
  for (const lead of [leads.deleted, leads.heldAndDeleted]) await remove(acme, lead)
  await acme.patch(`leads/${leads.optedOut.id}`, { do_not_call: true })
  await Promise.all([1, 2].map(() => eraseOldLeads(gate.app.db, gate.app.leadWriter, 10)))
  const calls = {}
  for (const [name, { phone }] of Object.entries(leads)) {
    const found = await find({ phone })
    calls[name] = [...found.leads, ...found.records].map(({ attempts }) => attempts.length)
  }
  t.strictSame(calls, { deleted: [], heldAndDeleted: [1], held: [1], optedOut: [] })
  t.equal(await outcomeOf(acme, { phone: leads.optedOut.phone }), 'do_not_call')
})

t.test('retention erases any number of leads that were called under another number', async (t) => {
  const leads = []
  for (let n = 0; n < 25; n++) {
    const lead = await atTime(t, Date.now() - 11 * 86_400_000, () => post(acme))
    await call(lead, 'no_answer')
    await acme.patch(`leads/${lead.id}`, { phone: number() })
    leads.push(lead)
  }
  await eraseOldLeads(gate.app.db, gate.app.leadWriter, 10)
  t.notOk((await Promise.all(leads.map(exists))).includes(true))
})

t.test(
  "it says why each lead matched, offers the other contacts, and can leave a spouse's lead out",
  async (t) => {
    const former = number()
    const own = await post(acme, { ...person(), phone: former })
    const phone = number()
    await acme.patch(`leads/${own.id}`, { phone })
    const spouse = await post(rival, { ...person(), alt_phone: phone })
    const byEmail = await post(rival, { email: own.email })

    const first = await find({ phone })
    t.strictSame(
      first.leads.map(({ matched_on }) => matched_on),
      [['phone'], ['alt_phone']],
    )
    t.strictSame(first.related.phones.sort(), [former, spouse.phone].sort())
    const query = { phone, also: `${own.email},${former}`, leave_out: spouse.id }
    const second = await find(query)
    t.strictSame(
      [idsOf(second.leads), second.related],
      [[own.id, byEmail.id], { phones: [byEmail.phone], emails: [] }],
    )
    await admin.delete(people(query))
    t.strictSame(await Promise.all([own, byEmail, spouse].map(exists)), [false, false, true])
  },
)

t.test('erasing a former number takes its calls, and leaves the lead', async (t) => {
  const lead = await post(acme)
  await call(lead, 'no_answer')
  const { body: changed } = await acme.patch(`leads/${lead.id}`, { phone: number() })
  await call(lead, 'no_answer')
  const { phone } = lead
  t.hasStrict((await find({ phone })).records, [
    { lead_deleted: false, phones: [phone], attempts: [{ phone }] },
  ])
  await admin.delete(people({ phone }))
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, phone), [])
  t.strictSame(
    (await find({ phone: changed.phone })).leads[0].attempts.map(({ phone }) => phone),
    [changed.phone],
  )
})

t.test('with If-Match, it erases nothing that it did not show', async (t) => {
  const changes = {
    nothing: [() => {}, 204],
    'a new lead': [({ phone }) => post(rival, { phone }), 412],
    'a call': [(lead) => call(lead, 'no_answer'), 412],
    'a refusal': [({ phone }) => refuse({ phone }), 412],
    'an opt-out': [({ phone }) => rival.post('leads?colour=red', { phone, do_not_call: true }), 412],
    'a new result of a call': [(lead) => call(lead, 'busy', { call_id: 'one' }), 412],
  }
  for (const [name, [change, expected]] of Object.entries(changes)) {
    const lead = await post(acme)
    await call(lead, 'no_answer', { call_id: 'one' })
    const path = people({ phone: lead.phone })
    const { etag } = (await admin.get(path)).headers
    await change(lead)
    const { status } = await admin.delete(path, { 'if-match': etag })
    t.strictSame([status, await exists(lead)], [expected, expected === 412], name)
  }
})

t.test('its pages hold each lead and refusal once, and erasure takes them all', async (t) => {
  const { phone } = person()
  await acme.post('leads/batch', { leads: Array(103).fill({ phone }) })
  for (let n = 0; n < 5; n++) await refuse({ phone, notes: `Try ${n}` })
  const pages = [await find({ phone, limit: 2 })]
  while (pages.at(-1).next_cursor)
    pages.push(await find({ phone, limit: 2, cursor: pages.at(-1).next_cursor }))
  t.strictSame(pages[0].totals, { leads: 103, records: 0, rejections: 5 })
  for (const list of ['leads', 'rejections']) {
    const ids = pages.flatMap((page) => idsOf(page[list]))
    t.strictSame([ids.length, new Set(ids).size], Array(2).fill(pages[0].totals[list]), list)
  }
  await admin.delete(people({ phone }))
  t.strictSame((await find({ phone })).totals, { leads: 0, records: 0, rejections: 0 })
})
