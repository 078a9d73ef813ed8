import t from 'tap'
import { prune } from '#domain/upkeep/pruning.js'
import { atTime, phone, startApp } from '../support/app.js'
import { upload } from '../support/files.js'

const gate = await startApp(t, { ACCESS_TOKEN_TTL: '3600' })
const admin = await gate.client('admin')
const agent = await gate.client('agent')
const acme = await gate.partner()
const bolt = await gate.partner()
let count = 0
const fresh = () => phone(count++)
const post = async (who, lead) => (await who.post('leads', lead)).body
const flag = (who, { id }, do_not_call = true) => who.patch(`leads/${id}`, { do_not_call })
const isFlagged = async ({ id }) => (await admin.get(`leads/${id}`)).body.do_not_call
const isListed = async (number) =>
  (await admin.get(`do-not-call?phone=${encodeURIComponent(number)}`)).body.data.length > 0
const waiting = async (who = admin) => (await who.get('rejections?opt_out=true')).body.data

t.test("the centre's flag covers both numbers, for every partner, and outlives erasure", async (t) => {
  const first = fresh()
  const second = fresh()
  const lead = await post(acme, { phone: first, alt_phone: second })
  const colleague = await post(bolt, { phone: fresh(), alt_phone: second })
  await flag(agent, lead)
  t.ok(await isFlagged(colleague))
  await acme.delete(`leads/${lead.id}`)
  await bolt.delete(`leads/${colleague.id}`)
  t.equal((await post(acme, { phone: first })).code, 'do_not_call')
  t.equal((await post(bolt, { phone: second })).code, 'do_not_call')
})

t.test('clearing the flag lifts what it listed, and nothing else', async (t) => {
  const own = fresh()
  const shared = fresh()
  const listed = fresh()
  const leads = [
    await post(acme, { phone: own, alt_phone: shared }),
    await post(acme, { phone: listed, alt_phone: shared }),
  ]
  for (const lead of leads) await flag(agent, lead)
  await agent.post('do-not-call', { phone: listed })
  const onList = () => Promise.all([own, shared, listed].map(isListed))
  t.equal((await flag(agent, leads[0], false)).status, 403)
  await flag(admin, leads[0], false)
  t.strictSame(await onList(), [false, true, true])
  await flag(admin, leads[1], false)
  t.strictSame(await onList(), [false, false, true])
})

t.test("a partner's opt-out flags its own lead, however it comes", async (t) => {
  async function refusedChange(lead, fields, code) {
    t.equal((await acme.patch(`leads/${lead.id}`, { ...fields, do_not_call: true })).body.code, code)
    t.hasStrict((await acme.get(`leads/${lead.id}`)).body, { phone: lead.phone, notes: null })
  }
  const ways = {
    'the lead again': (number) => post(acme, { phone: number, do_not_call: true }),
    'an invalid lead': (number) =>
      post(acme, { phone: number, company: 'x'.repeat(300), 'Do Not Contact': 'Yes' }),
    'a nested flag': (number) => post(acme, { phone: number, preferences: { doNotCall: true } }),
    'a file': (number) => upload(acme, `Phone,DNC\n${number},Yes\n`),
    'a lead that is being worked': async (_number, lead) => {
      await agent.patch(`leads/${lead.id}`, { status: 'contacted' })
      t.equal((await flag(acme, lead)).status, 200)
    },
    'a change to a locked lead': async (_number, lead) => {
      await agent.patch(`leads/${lead.id}`, { status: 'contacted' })
      await refusedChange(lead, { notes: 'x' }, 'lead_locked')
    },
    'an invalid change': (_number, lead) => refusedChange(lead, { phone: '12' }, 'invalid'),
    'a change to a duplicate': async (_number, lead) =>
      refusedChange(lead, { phone: (await post(acme, { phone: fresh() })).phone }, 'duplicate'),
  }
  for (const [name, optOut] of Object.entries(ways)) {
    const lead = await post(acme, { phone: fresh() })
    await optOut(lead.phone, lead)
    t.strictSame([await isFlagged(lead), await isListed(lead.phone)], [true, false], name)
  }
  const number = fresh()
  t.hasStrict((await upload(acme, `Phone,Do Not Call\n${number},No\n${number},Yes\n`)).body, {
    accepted: 1,
    duplicates: 1,
  })
  t.hasStrict((await acme.get(`leads?phone=${encodeURIComponent(number)}`)).body.data, [
    { do_not_call: true },
  ])

  const old = await atTime(t, Date.now() - 100 * 86_400_000, async () =>
    post(await gate.signIn(acme), { phone: fresh() }),
  )
  t.equal((await post(acme, { phone: old.phone, dnc: true })).do_not_call, true)
  t.ok(await isFlagged(old), 'one too old to be a duplicate')
  t.strictSame(await waiting(), [])
})

t.test("against another's lead it does nothing, until the centre lists it", async (t) => {
  const lead = await post(acme, { phone: fresh(), email: 'ana@example.com' })
  const spared = await post(acme, { phone: fresh() })
  t.equal((await post(bolt, { phone: spared.phone, do_not_call: true })).code, 'duplicate')
  t.equal((await post(bolt, { email: lead.email, do_not_call: true })).code, 'duplicate')
  t.strictSame([await isFlagged(lead), await isFlagged(spared), await waiting(bolt)], [false, false, []])

  const [byEmail, byPhone] = (await waiting()).map(({ id }) => `rejections/${id}/opt-out`)
  t.equal((await agent.post(byEmail)).status, 204)
  t.equal((await admin.delete(byPhone)).status, 204)
  t.strictSame(
    [await isFlagged(lead), await isListed(lead.phone), await isFlagged(spared), await waiting()],
    [true, true, false, []],
  )
  t.equal((await agent.post(byPhone)).status, 404)
})

t.test('one that waits outlasts the other refusals, until it is settled', async (t) => {
  const lead = await post(acme, { phone: fresh() })
  await post(bolt, { phone: lead.phone, do_not_call: true })
  await atTime(t, Date.now() + 40 * 86_400_000, async () => {
    const later = await gate.signIn(admin)
    const partner = await gate.signIn(bolt)
    await prune(gate.app.db)
    const { data } = (await later.get('rejections')).body
    t.strictSame(
      data.map(({ person }) => person.phone),
      [lead.phone],
    )
    t.strictSame((await partner.get('rejections')).body.data, [], 'its sender cannot tell that it waits')
    t.equal((await later.post(`rejections/${data[0].id}/opt-out`)).status, 204)
    await prune(gate.app.db)
  })
  t.strictSame([await isFlagged(lead), await gate.sql('select from rejections')], [true, []])
})

const longAgo = (t, who, lead) =>
  atTime(t, Date.now() - 100 * 86_400_000, async () => post(await gate.signIn(who), lead))

t.test('one that was not refused reaches leads too old to be duplicates, and the centre', async (t) => {
  const ways = {
    'a post': (number) => post(bolt, { phone: number, do_not_call: true }),
    'a change': async (number) => (await flag(bolt, await post(bolt, { phone: number }))).body,
  }
  for (const [name, optOut] of Object.entries(ways)) {
    const number = fresh()
    const own = await atTime(t, Date.now() - 200 * 86_400_000, async () =>
      post(await gate.signIn(bolt), { phone: number }),
    )
    const other = await longAgo(t, acme, { phone: number })
    const lead = await optOut(number)
    await flag(bolt, lead)
    t.strictSame(await Promise.all([lead, own, other].map(isFlagged)), [true, true, false], name)
    t.strictSame((await bolt.get('rejections')).body.data, [], 'its sender learns of no other partner')

    const shown = await waiting()
    t.hasStrict(shown, [{ person: { phone: number }, duplicate_of: other.id }])
    t.equal(shown.length, 1)
    await agent.post(`rejections/${shown[0].id}/opt-out`)
    t.strictSame([await isFlagged(other), await isListed(number)], [true, true])
    t.strictSame(await gate.sql('select from rejections'), [], 'nothing was refused')
  }
})

t.test('erasing a lead leaves one that waits, with its numbers alone', async (t) => {
  const erasers = {
    'the centre, of the lead that it doubled': (other) => admin.delete(`leads/${other.id}`),
    'its sender, of its own lead': (_other, own) => bolt.delete(`leads/${own.id}`),
  }
  for (const [name, erase] of Object.entries(erasers)) {
    const number = fresh()
    const own = await longAgo(t, bolt, { phone: number })
    const other = await post(acme, { phone: number })
    await post(bolt, { phone: number, name: 'Ana Ruiz', email: 'ruiz@example.com', do_not_call: true })
    t.equal((await erase(other, own)).status, 204, name)
    t.notMatch(JSON.stringify(await gate.sql('select * from rejections')), /ruiz/i)
    t.strictSame((await bolt.get('rejections')).body.data, [])

    const [{ id, person }] = await waiting()
    t.equal(person.phone, number)
    await agent.post(`rejections/${id}/opt-out`)
    t.strictSame([await isListed(number), await gate.sql('select from rejections')], [true, []])
  }
})

t.test("one that came by e-mail keeps the lead's numbers, when that lead is deleted", async (t) => {
  for (const [who, email] of [
    [acme, 'lee@example.com'],
    [admin, 'mo@example.com'],
  ]) {
    const lead = await post(acme, { phone: fresh(), email })
    await post(bolt, { email, do_not_call: true })
    await who.delete(`leads/${lead.id}`)
    t.notMatch(JSON.stringify((await bolt.get('rejections')).body), lead.phone.slice(2))
    await agent.post(`rejections/${(await waiting())[0].id}/opt-out`)
    t.ok(await isListed(lead.phone))
  }
  const lead = await post(acme, { email: 'zed@example.com' })
  await post(bolt, { email: lead.email, do_not_call: true })
  await admin.delete(`leads/${lead.id}`)
  t.hasStrict(await waiting(), [{ person: { email: lead.email } }], 'one with no number keeps its e-mail')
  await admin.delete(`people?email=${lead.email}`)
  t.strictSame(await waiting(), [], 'until the person is erased')
})

t.test('an e-mail that a crowd of leads shares flags none of them, and the centre is asked', async (t) => {
  const gate = await startApp(t, { DUPLICATE_WINDOW_DAYS: '0' })
  const admin = await gate.client('admin')
  const acme = await gate.partner()
  const email = 'desk@example.com'
  const number = fresh()
  await upload(acme, `Phone,Email\n${Array.from({ length: 101 }, () => `${fresh()},${email}`).join('\n')}`)
  await post(acme, { phone: number })
  await flag(acme, await post(acme, { phone: number, email }))
  t.strictSame(await gate.sql('select phone from leads where do_not_call'), [
    { phone: number },
    { phone: number },
  ])
  t.hasStrict(await waiting(admin), [{ person: { phone: number } }])
})

t.test('a test lead lists nobody', async (t) => {
  const lead = await post(await gate.partner({ test_mode: true }), { phone: fresh() })
  await flag(agent, lead)
  t.strictSame([await isFlagged(lead), await isListed(lead.phone)], [true, false])
})
