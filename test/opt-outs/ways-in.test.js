import t from 'tap'
import { eventually } from '../support/app.js'
import { people, startCentre } from '../support/centre.js'
import { upload } from '../support/files.js'

const centre = await startCentre(t)
const { gate, admin, acme, rival, number, person, post, take, call, reasonOf, isListed, outcomeOf } = centre
const acmeUrl = await centre.inboundUrl(acme)
const do_not_call = true
const path = ({ id }) => `leads/${id}`
const optOut = ({ phone }) => ({ phone, do_not_call })

t.test("a partner's opt-out is taken however it comes, and whatever else is wrong", async (t) => {
  const key = ({ id }) => ({ 'idempotency-key': id })
  const asPatch = { 'x-http-method-override': 'PATCH' }
  const ways = {
    'a post': [201, (lead) => acme.post('leads', optOut(lead))],
    'an inbound URL': [200, (lead) => gate.guest.post(acmeUrl, optOut(lead))],
    'a batch': [200, (lead) => acme.post('leads/batch', { leads: [optOut(lead)] })],
    'a duplicate': [
      409,
      ({ external_id }) => acme.post('leads', { external_id, phone: number(), do_not_call }),
    ],
    'only an id': [422, ({ external_id }) => acme.post('leads', { external_id, do_not_call })],
    'a post with a bad parameter': [400, (lead) => acme.post('leads?colour=red', optOut(lead))],
    'a post that is too large': [
      413,
      (lead) => acme.post('leads', { ...optOut(lead), notes: 'é'.repeat(40_000) }),
    ],
    'a batch item of several': [
      200,
      (lead) => acme.post('leads/batch', { leads: [{ contacts: [{ phone: number() }, optOut(lead)] }] }),
    ],
    'a post of several': [422, (lead) => acme.post('leads', [{ phone: number() }, optOut(lead)])],
    'a batch with a stray field': [422, (lead) => acme.post('leads/batch', { leads: [optOut(lead)], a: 1 })],
    'a batch that is too long': [
      413,
      (lead) => acme.post('leads/batch', { leads: [...Array(1000).fill({}), optOut(lead)] }),
    ],
    'too many for an inbound URL': [
      413,
      (lead) => gate.guest.post(acmeUrl, [...Array(1000).fill({ a: 1 }), optOut(lead)]),
    ],
    'its own Idempotency-Key': [
      422,
      async (lead) => {
        await acme.post('leads', { phone: lead.phone }, key(lead))
        return acme.post('leads', optOut(lead), key(lead))
      },
    ],
    'a PATCH': [200, (lead) => acme.patch(path(lead), { do_not_call })],
    'a PUT': [200, (lead) => acme.put(path(lead), optOut(lead))],
    'a PATCH with a status': [403, (lead) => acme.patch(path(lead), { do_not_call, status: 'lost' })],
    'a stale If-Match': [412, (lead) => acme.patch(path(lead), { do_not_call }, { 'if-match': '"9"' })],
    'a PATCH with a bad parameter': [400, (lead) => acme.patch(`${path(lead)}?colour=red`, { do_not_call })],
    'a change by POST with one': [
      400,
      (lead) => acme.post(`${path(lead)}?colour=red`, { do_not_call }, asPatch),
    ],
    'a PATCH after a DELETE': [
      404,
      async (lead) => (await acme.delete(path(lead))) && acme.patch(path(lead), optOut(lead)),
    ],
  }
  for (const [name, [expected, send]] of Object.entries(ways)) {
    const lead = await post(acme, person())
    const rivals = await post(rival, { phone: lead.phone })
    const { status, body } = await send(lead)
    await acme.delete(path(lead))
    t.strictSame(
      [
        status,
        (body.results?.[0] ?? body).opt_out_taken,
        await outcomeOf(acme, { phone: lead.phone }),
        await reasonOf(rivals),
      ],
      [expected, true, 'do_not_call', null],
      name,
    )
  }
})

t.test('a DELETE by POST with a bad parameter still deletes nothing', async (t) => {
  const lead = await post(acme)
  t.equal((await acme.post(`${path(lead)}?colour=red`, { _method: 'DELETE' })).status, 400)
  t.equal((await acme.get(path(lead))).status, 200)
})

t.test('test mode loses no opt-out, but a post that is marked as a test stores none', async (t) => {
  const partner = await gate.partner()
  const real = await post(partner)
  const sampled = await post(partner)
  await admin.patch(`clients/${partner.client_id}`, { test_mode: true })
  await eventually(async () => (await post(partner)).test)
  t.equal((await partner.post('leads', optOut(real))).body.opt_out_taken, true)
  t.notOk((await partner.post('leads', { ...optOut(sampled), leadgate_test: true })).body.opt_out_taken)
  t.strictSame([await reasonOf(real), await reasonOf(sampled)], ['do_not_call', null])
})

t.test('a PUT on a flagged lead is an opt-out, unless it only sends the lead back', async (t) => {
  for (const isSentBack of [false, true]) {
    const lead = await post(acme, { alt_phone: number() })
    await admin.post('do-not-call', { phone: lead.alt_phone })
    const read = (await acme.get(path(lead))).body
    await acme.put(path(lead), isSentBack ? read : { ...optOut(lead), alt_phone: lead.alt_phone })
    t.equal(await outcomeOf(acme, { phone: lead.phone }), isSentBack ? 'accepted' : 'do_not_call')
  }
})

t.test('it reaches from an e-mail or an id to the numbers, and so to older leads', async (t) => {
  const ways = {
    'by e-mail': ['phone', ({ email }) => acme.post('leads', { email, do_not_call })],
    'by id': ['phone', ({ external_id }) => acme.post('leads', { external_id, do_not_call })],
    'by a file of ids': ['phone', ({ external_id }) => upload(acme, `external_id,DNC\n${external_id},Y`)],
    'by an agent': ['email', (lead) => call(lead, 'do_not_call')],
  }
  for (const [name, [shared, send]] of Object.entries(ways)) {
    const fields = person()
    const older = await post(acme, { [shared]: fields[shared] })
    await send(await post(acme, fields))
    t.strictSame([await take(older), await reasonOf(older)], [undefined, 'do_not_call'], name)
  }
})

t.test("an e-mail tells a partner nothing of a rival's numbers", async (t) => {
  const rivals = await post(rival, person())
  await acme.post('leads', { email: rivals.email, do_not_call })
  t.strictSame([await outcomeOf(acme, { phone: rivals.phone }), await reasonOf(rivals)], ['accepted', null])
})

t.test("an agent's opt-out lists the number that was dialled, whatever has become of the lead", async (t) => {
  const says = {
    'a result': (lead) => call(lead, 'do_not_call'),
    'a result with a bad time': (lead) => call(lead, 'do_not_call', { at: 'soon' }),
    'a result that does not fit': (lead) => call(lead, 'do_not_call', { duration_seconds: -1 }),
  }
  for (const [name, say] of Object.entries(says)) {
    for (const method of ['delete', 'patch']) {
      const lead = await take(await post(acme))
      const rivals = await post(rival)
      await acme.send(method, path(lead), method === 'patch' ? { phone: rivals.phone } : undefined)
      const { body } = await say(lead)
      t.strictSame(
        [body.opt_out_taken, await isListed(lead.phone), await reasonOf(rivals)],
        [true, true, null],
        `${name} after a ${method}`,
      )
    }
  }
})

t.test("a colleague's expired hold does not decide which number is listed", async (t) => {
  const first = await take(await post(acme), 'abe')
  await gate.sql(`update holds set held_until = now() - interval '1 minute'`)
  await acme.patch(path(first), { phone: number() })
  const second = await take(first, 'zoe')
  await call(second, 'do_not_call', { agent: 'zoe' })
  t.strictSame([await isListed(first.phone), await isListed(second.phone)], [false, true])
})

t.test('undoing an import keeps its opt-outs', async (t) => {
  const phone = number()
  const { import_id } = (await upload(acme, `phone,do_not_call\n${phone},yes`)).body
  t.equal((await acme.post(`imports/${import_id}/undo`)).body.undone, 1)
  t.equal(await outcomeOf(acme, { phone }), 'do_not_call')
})

t.test('erasing a person lists the numbers of their opt-out', async (t) => {
  const ways = {
    async 'a flag'(fields) {
      await acme.patch(path(await post(acme, fields)), { do_not_call })
    },
    async 'an e-mail that came before the lead'(fields) {
      await acme.post('leads', { email: fields.email, do_not_call })
      await post(rival, fields)
    },
  }
  for (const [name, setUp] of Object.entries(ways)) {
    const { phone, email } = person()
    await setUp({ phone, email })
    await admin.delete(people({ email }))
    const left = await gate.sql('select kind from opt_outs where contact = any($1)', [[phone, email]])
    t.strictSame([await isListed(phone), left], [true, [{ kind: 'phone' }]], name)
  }
})

t.test('clearing a flag lifts the opt-out, but not for a number that the lead has given up', async (t) => {
  for (const isChanged of [false, true]) {
    const lead = await post(acme, person())
    await call(lead, 'do_not_call')
    if (isChanged) await acme.patch(path(lead), { phone: number() })
    await admin.patch(path(lead), { do_not_call: false })
    t.strictSame([await isListed(lead.phone), (await take(lead))?.id], [isChanged, lead.id])
  }
})

t.test('an opt-out holds from its commit for more leads than it can flag at once', async (t) => {
  const alt_phone = number()
  const leads = Array.from({ length: 130 }, () => ({ phone: number(), alt_phone, campaign: 'crowd' }))
  await acme.post('leads/batch', { leads })
  await admin.post('do-not-call', { phone: alt_phone })
  t.equal(await take({ campaign: 'crowd' }), undefined)
  await eventually(
    async () => (await gate.sql(`select from leads where campaign = 'crowd' and do_not_call`)).length === 130,
  )
})

t.test('a lead that arrives opted out is stored, and costs nothing', async (t) => {
  const seller = await gate.partner({ prices: [{ price: '5' }] })
  t.hasStrict(await post(seller, { do_not_call }), { do_not_call, opt_out_taken: true })
  t.strictSame(await gate.sql('select from ledger where client_id = $1', [seller.client_id]), [])
})
