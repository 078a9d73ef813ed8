// The requests that follow a lead: stops, updates and opt-outs.
import t from 'tap'
import { eventually, phone } from '../support/app.js'
import { upload } from '../support/files.js'
import { loadRegistry } from '../support/processes.js'
import { endWaits, healthOf, inStep } from '../support/receivers.js'
import { centre } from './centre.js'

const FOLLOWED = {
  dials: true,
  reference: { path: 'id' },
  stop: { url: '/stop', fields: { why: '{{ why }}', of: '{{ reference }}' } },
  update: { url: '/update', fields: { resume: '{{ resume }}', phone: '{{ lead.phone }}' } },
}

/** What has been sent since the last call, without the leads themselves. */
const followUps = async ({ gate, crm }) => (
  await inStep(gate),
  crm.requests
    .splice(0)
    .filter(({ path }) => path !== '/dialler')
    .map(({ path, body }) => [path, ...Object.values(JSON.parse(body))].join(' '))
)

t.test('a stop says why, and a copy is resumed when its reason ends', async (t) => {
  const world = await centre(t)
  const { gate, admin, acme, crm, add, post } = world
  crm.answer = () => ({ id: 'ref' })
  await add('dialler', FOLLOWED)
  const ways = {
    opted_out: (lead) => acme.patch(`leads/${lead}`, { do_not_call: true }),
    returned: (lead) => admin.post(`leads/${lead}/return`, { reason: 'fake' }),
    withdrawn: (lead) => acme.delete(`leads/${lead}`),
    erased: (lead) => admin.delete(`leads/${lead}`),
    closed: (lead) => admin.post(`leads/${lead}/attempts`, { result: 'not_interested' }),
  }
  for (const [why, stop] of Object.entries(ways)) {
    const lead = await post()
    await inStep(gate)
    await stop(lead)
    t.strictSame(await followUps(world), [`/stop ${why} ref`])
  }
  const { import_id } = (await upload(acme, `phone\n${phone(90)}`)).body
  await inStep(gate)
  await admin.post(`imports/${import_id}/undo`)
  t.strictSame(await followUps(world), ['/stop undone ref'])

  const lead = await post({ phone: '+12025550101' })
  await inStep(gate)
  await loadRegistry(gate.env, ['202,5550101'])
  t.strictSame(await followUps(world), ['/stop barred ref'])
  await acme.patch(`leads/${lead}`, {
    consent: { text: 'I agree to be called.', at: '2026-01-05T10:00:00Z' },
  })
  t.strictSame(await followUps(world), ['/update true +12025550101'], 'consent lifts the bar')
})

t.test(
  'without a stop, an opt-out names the number that it was sent, and the rest is for a person',
  async (t) => {
    const world = await centre(t)
    const { gate, acme, add, post, handoffOf } = world
    await add('dialler', { dials: true, opt_out: { url: '/opt-out', fields: { phone: '{{ lead.phone }}' } } })
    const lead = await post({ phone: phone(1) })
    await inStep(gate)
    await acme.patch(`leads/${lead}`, { phone: phone(2) })
    t.hasStrict(await handoffOf(lead), { update: 'by_hand' })
    await acme.patch(`leads/${lead}`, { do_not_call: true })
    t.strictSame((await followUps(world)).sort(), [`/opt-out ${phone(1)}`, `/opt-out ${phone(2)}`])
    t.hasStrict(await handoffOf(lead), { stop: 'by_hand', stop_why: 'opted_out', opt_out: 'delivered' })
  },
)

t.test('clearing a flag resumes no copy while its number is still listed', async (t) => {
  const world = await centre(t)
  const { gate, admin, crm, add, post } = world
  crm.answer = () => ({ id: 'ref' })
  await add('dialler', FOLLOWED)
  const lead = await post({ phone: phone(1) })
  await inStep(gate)
  crm.answer = (_, reply) => (reply.setHeader('retry-after', '600'), [503, ''])
  await admin.post('do-not-call', { phone: phone(1) })
  await eventually(async () => (await world.handoffOf(lead)).reason)
  await admin.patch(`leads/${lead}`, { do_not_call: false })
  crm.answer = () => 'OK'
  crm.requests.length = 0
  await endWaits(gate)
  t.strictSame(await followUps(world), ['/stop opted_out ref'])

  await admin.delete(`do-not-call/${encodeURIComponent(phone(1))}`)
  await gate.sql('update handoffs set review_at = now() where review_at is not null')
  t.strictSame(await followUps(world), [`/update true ${phone(1)}`])
})

t.test('a stop that is added later reaches the copies that were stopped here before', async (t) => {
  const world = await centre(t)
  const { gate, admin, crm, add, post } = world
  crm.answer = () => ({ id: 'ref' })
  const id = await add('dialler', { ...FOLLOWED, stop: null })
  const [returned, erased] = await Promise.all([post(), post(), post()])
  await inStep(gate)
  await admin.post(`leads/${returned}/return`, { reason: 'fake' })
  await admin.delete(`leads/${erased}`)
  t.hasStrict(
    (await admin.get('destinations/unstopped')).body.data,
    Array(2).fill({ stop: 'by_hand', reference: 'ref' }),
  )
  await admin.patch(`destinations/${id}`, { stop: FOLLOWED.stop })
  t.strictSame((await followUps(world)).sort(), ['/stop erased ref', '/stop returned ref'])
  t.strictSame((await admin.get('destinations/unstopped')).body.data, [])
})

t.test(
  'without an update, a corrected number is stopped, and the lead is sent again as one copy',
  async (t) => {
    const world = await centre(t)
    const { gate, admin, acme, crm, add, post, handoffOf } = world
    crm.answer = () => ({ id: 'ref' })
    const id = await add('dialler', { ...FOLLOWED, update: null })
    const lead = await post({ phone: phone(1) })
    const send = async () =>
      (await admin.post(`destinations/${id}/handoffs`, { lead_ids: [lead] })).body.queued
    const isDiallers = async () => (await admin.get(`leads/${lead}/work`)).body.reason === 'with_dialler'
    await inStep(gate)
    t.equal(await send(), 0, 'a second copy could not be stopped')
    await acme.patch(`leads/${lead}`, { phone: phone(2) })
    t.strictSame([await followUps(world), await isDiallers()], [['/stop corrected ref'], false])
    await send()
    t.strictSame([await followUps(world), await isDiallers()], [[], true])

    crm.answer = () => [409, 'Locked']
    await admin.post(`leads/${lead}/return`, { reason: 'fake' })
    await eventually(async () => (await handoffOf(lead)).reason)
    t.hasStrict(await handoffOf(lead), { stop: 'pending', reason: 'Locked' }, 'a 409 has stopped nothing')
    await admin.delete(`destinations/${id}`)
    t.hasStrict((await admin.get('destinations/unstopped')).body.data, [{ lead_id: lead, stop: 'by_hand' }])
  },
)

t.test(
  'Five9 is stopped by number, shows what it refuses by day, and needs no login for leads',
  async (t) => {
    const { gate, admin, acme, crm, add, post, handoffOf } = await centre(t)
    const five9 = { list: new Set(), listed: new Set(), isNight: false, loginWorks: true }
    crm.answer = ({ path, body, form }) => {
      if (!path.startsWith('/wsadmin'))
        return (five9.list.add(form.number1), '<input name="F9errCode" value="0">')
      if (!five9.loginWorks) return [401, '']
      const [number] = /202\d{7}/.exec(body)
      if (body.includes('deleteRecordFromList'))
        return (five9.list.delete(number), '<deleteRecordFromListResponse/>')
      if (!five9.isNight) return [500, '<soap:Fault><faultstring>Only at night</faultstring></soap:Fault>']
      return (five9.listed.add(number), '<addNumbersToDncResponse/>')
    }
    const settings = { preset: 'five9', fields: { F9domain: 'd', F9list: 'l' } }
    const id = await add('five9', { ...settings, secrets: { user: 'admin', pass: 'admin-password' } })
    const failing = () =>
      eventually(async () => (await healthOf(admin, id)).follow_ups.find(({ reason }) => reason))

    const lead = await post({ phone: phone(1) })
    await inStep(gate)
    await acme.patch(`leads/${lead}`, { phone: phone(2) })
    await inStep(gate)
    t.strictSame([...five9.list], ['2022000002'], 'the old number leaves its list')

    await admin.post('do-not-call', { phone: phone(2) })
    t.match(await failing(), { kind: 'opt_out', waiting: 1, reason: /Only at night/ })
    t.strictSame([...five9.list], [], 'by day, the lead leaves the list all the same')
    five9.isNight = true
    await endWaits(gate)
    await inStep(gate)
    t.strictSame([...five9.listed], ['2022000002'])

    const answer = crm.answer
    crm.answer = async (request) => {
      crm.answer = answer
      answer(request)
      const [{ id }] = (await acme.get('leads?limit=1')).body.data
      await acme.patch(`leads/${id}`, { phone: phone(6) })
      return [502, '']
    }
    await post({ phone: phone(5) })
    await inStep(gate)
    t.strictSame([...five9.list], ['2022000006'], 'an old number leaves it though its reply was lost')

    five9.loginWorks = false
    await admin.post('do-not-call', { phone: phone(3) })
    t.match(await failing(), { kind: 'opt_out', reason: /refused our login/ })
    const next = await post({ phone: phone(4) })
    await eventually(async () => (await handoffOf(next)).state === 'delivered')
    t.equal((await healthOf(admin, id)).state, 'active')
  },
)

t.test('a stop goes before a backlog, and a kind of request that hangs holds up no other', async (t) => {
  const { gate, admin, acme, crm, add, post } = await centre(t)
  await add('dialler', { ...FOLLOWED, at_once: 2 })
  const stopped = await post()
  const corrected = await post()
  await inStep(gate)
  const releases = []
  crm.answer = ({ path }) => (path === '/stop' ? 'OK' : new Promise((release) => releases.push(release)))
  t.teardown(() => releases.forEach((release) => release('OK')))
  await upload(acme, ['phone', ...Array.from({ length: 50 }, (_, n) => phone(100 + n))].join('\n'))
  await acme.patch(`leads/${corrected}`, { first_name: 'Ana' })
  await eventually(() =>
    ['/dialler', '/update'].every((path) => crm.requests.slice(2).some((one) => one.path === path)),
  )
  await admin.post(`leads/${stopped}/return`, { reason: 'fake' })
  await eventually(() => crm.requests.some(({ path }) => path === '/stop'))
  t.ok(releases.length <= 3, 'the backlog and the update were still waiting for their replies')
  crm.answer = () => 'OK'
  for (const release of releases) release('OK')
})
