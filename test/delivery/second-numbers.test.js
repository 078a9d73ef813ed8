// A registry bars a lead's second number after the lead has been sent.
import t from 'tap'
import { eventually, phone } from '../support/app.js'
import { litigators } from '../support/checks.js'
import { loadRegistry } from '../support/processes.js'
import { endWaits, inStep } from '../support/receivers.js'
import { centre } from './centre.js'

const second = '{{ lead.alt_phone | default: "none" }}'
const first = '{{ lead.phone }}'
const DIALLER = {
  dials: true,
  fields: { second },
  stop: { url: '/stop', fields: { why: '{{ why }}' } },
  update: { url: '/update', fields: { second, changed: '{{ changed | join }}' } },
}
const BARRED = phone(501)
const FREE = phone(502)

async function withRegistry(t) {
  const world = await centre(t)
  const { gate, crm } = world
  const reviewed = () =>
    eventually(async () => (await gate.sql('select from handoffs where review_at <= now()')).length === 0)
  return {
    ...world,
    async bar(...numbers) {
      await loadRegistry(gate.env, numbers)
      await reviewed()
    },
    /** What has been sent since the last call. */
    async sent() {
      await inStep(gate)
      return crm.requests
        .splice(0)
        .map(({ path, body }) => [path, ...Object.values(JSON.parse(body))].join(' '))
    },
    retriedUntil: (check) => eventually(() => endWaits(gate).then(check)),
    untaken: async () =>
      (await world.admin.get('destinations/untaken')).body.data.map(({ lead_id }) => lead_id),
    /** Posts a lead, and does something before its request is answered. */
    async onItsWay(lead, meanwhile) {
      let answer
      crm.answer = () => new Promise((resolve) => (answer = resolve))
      await world.post(lead)
      await eventually(() => answer)
      await meanwhile()
      crm.answer = () => 'OK'
      answer('OK')
    },
  }
}

t.test('an update takes the number away once, and a later one gives it back', async (t) => {
  const { acme, add, post, bar, sent, handoffOf } = await withRegistry(t)
  await add('dialler', DIALLER)
  const lead = await post({ alt_phone: BARRED })
  await sent()
  await bar(BARRED)
  t.strictSame(await sent(), ['/update none alt_phone'])
  t.hasStrict(await handoffOf(lead), { stop: null, update: null })

  await bar(BARRED, phone(503))
  await post({ alt_phone: phone(503) })
  t.strictSame(await sent(), ['/dialler none'], 'a copy without the number is left alone')

  await bar(phone(503))
  await acme.patch(`leads/${lead}`, { first_name: 'Ana' })
  t.strictSame(await sent(), [`/update ${BARRED} first_name alt_phone`])
  await acme.patch(`leads/${lead}`, { alt_phone: phone(503) })
  t.strictSame(await sent(), ['/update none alt_phone'])
  await acme.patch(`leads/${lead}`, { alt_phone: FREE })
  t.strictSame(await sent(), [`/update ${FREE} alt_phone`])
})

t.test('so it does if the bar, or the dialling, begins while the lead is on its way', async (t) => {
  const { admin, add, bar, sent, onItsWay } = await withRegistry(t)
  const id = await add('dialler', DIALLER)
  await onItsWay({ alt_phone: BARRED }, () => bar(BARRED, phone(503)))
  t.strictSame(await sent(), [`/dialler ${BARRED}`, '/update none alt_phone'])
  await admin.patch(`destinations/${id}`, { dials: false })
  await onItsWay({ alt_phone: phone(503) }, () => admin.patch(`destinations/${id}`, { dials: true }))
  t.strictSame(await sent(), [`/dialler ${phone(503)}`, '/update none alt_phone'])
})

t.test('without an update, the copy is stopped, and can be sent again without the number', async (t) => {
  const { admin, crm, add, post, bar, sent, retriedUntil } = await withRegistry(t)
  const id = await add('dialler', { ...DIALLER, fields: { all: '{{ lead | json }}' }, update: null })
  const lead = await post({ alt_phone: BARRED })
  await sent()
  await bar(BARRED)
  t.strictSame(await sent(), ['/stop corrected'])
  await admin.patch(`destinations/${id}`, { fields: DIALLER.fields })
  crm.answer = () => [crm.requests.length > 1 ? 200 : 500, '']
  await admin.post(`destinations/${id}/handoffs`, { lead_ids: [lead] })
  await retriedUntil(() => crm.requests.length > 1)
  t.strictSame(await sent(), ['/dialler none', '/dialler none'], 'a failed try brings no second stop')
})

t.test('a CRM is told nothing, and nor is a dialler that is sent no second numbers', async (t) => {
  const { add, post, bar, sent, handoffOf } = await withRegistry(t)
  const fields = { first, source: "{{ lead.source | default: 'a lead form' }}" }
  await add('crm', { ...DIALLER, dials: false, group: 'crm' })
  await add('dialler', { ...DIALLER, fields, update: { url: '/update', fields } })
  const lead = await post({ alt_phone: BARRED })
  t.equal((await sent()).length, 2)
  await bar(BARRED)
  t.strictSame([await sent(), (await handoffOf(lead)).update], [[], null])
})

t.test('an update that does not read the number cannot take it away, so the copy is stopped', async (t) => {
  const { acme, add, post, bar, sent, untaken } = await withRegistry(t)
  await add('dialler', { ...DIALLER, update: { url: '/update', fields: { first: "{{ lead['phone'] }}" } } })
  const barred = await post({ alt_phone: BARRED })
  const corrected = await post({ alt_phone: FREE })
  await sent()
  await acme.patch(`leads/${barred}`, { first_name: 'Ana' })
  t.strictSame(await sent(), [`/update ${phone(0)}`])
  await bar(BARRED)
  t.strictSame(await sent(), ['/stop corrected'])
  await acme.patch(`leads/${corrected}`, { phone: FREE, alt_phone: phone(1) })
  t.strictSame(await sent(), ['/stop corrected'])
  t.strictSame(await untaken(), [corrected, barred])
})

t.test('what the copy was sent counts, and not the templates of today', async (t) => {
  const { gate, admin, acme, add, post, bar, sent, untaken } = await withRegistry(t)
  const id = await add('dialler', { ...DIALLER, fields: { first }, update: null })
  const send = async (fields, alt_phone) => {
    await admin.patch(`destinations/${id}`, { fields })
    const lead = await post({ alt_phone })
    await sent()
    return lead
  }
  const withIt = await send({ second: '{{\nlead.alt_phone }}' }, BARRED)
  const without = await send({ first }, phone(503))
  await bar(BARRED)
  t.strictSame([await sent(), await untaken()], [['/stop corrected'], [withIt]])

  const unrecorded = await send({ second }, phone(504))
  await gate.sql('update handoffs set without_second = null where lead_id = $1', [unrecorded])
  await bar(BARRED, phone(503), phone(504))
  t.strictSame([await sent(), await untaken()], [['/stop corrected'], [unrecorded, withIt]])
  await acme.patch(`leads/${without}`, { alt_phone: null })
  t.strictSame(await sent(), [], 'a number that it never had is given up')
})

t.test('a copy is stopped if it may have arrived, or while its lead waits for a check', async (t) => {
  const { admin, acme, crm, add, post, bar, sent, handoffOf, retriedUntil } = await withRegistry(t)
  await add('dialler', DIALLER)
  const replies = [500, 422]
  crm.answer = () => [replies.shift() ?? 200, '']
  const inDoubt = await post({ alt_phone: BARRED })
  await retriedUntil(async () => (await handoffOf(inDoubt)).state === 'failed')
  await sent()
  await bar(BARRED)
  t.strictSame(await sent(), ['/stop corrected'])

  const service = await litigators(t)
  const fields = { email: '{{ lead.email }}' }
  const check = (await admin.post('checks', { ...service.settings, fields })).body
  const waiting = await post({ alt_phone: phone(503), email: 'ana.ruiz@example.com' })
  await sent()
  service.failure = () => [503, '']
  await acme.patch(`leads/${waiting}`, { email: 'ruiz@example.com', alt_phone: BARRED })
  t.strictSame(await sent(), [], 'it was never given the barred number')
  await acme.patch(`leads/${waiting}`, { alt_phone: phone(503) })
  await bar(BARRED, phone(503))
  t.strictSame(await sent(), ['/stop corrected'])
  service.failure = undefined
  await admin.patch(`checks/${check.id}`, {})
  await eventually(() => crm.requests.length)
  t.strictSame(await sent(), ['/update none alt_phone email'])
})

t.test('an update that fails is an alert, and a copy that cannot be told is listed', async (t) => {
  const { admin, acme, crm, add, post, bar, sent } = await withRegistry(t)
  const id = await add('dialler', { ...DIALLER, alert_after_seconds: 1 })
  const lead_id = await post({ alt_phone: BARRED })
  await sent()
  crm.answer = () => [422, '']
  await bar(BARRED)
  const isBehind = async () => (await admin.get('alerts')).text.includes('destination_behind')
  await eventually(isBehind)
  await admin.patch(`destinations/${id}`, { stop: null, update: null })
  await sent()
  t.match((await admin.get('destinations/unstopped')).body.data, [{ lead_id, stop: 'by_hand' }])
  await bar(phone(503))
  t.strictSame([(await admin.get('destinations/unstopped')).body.data, await isBehind()], [[], false])
  await bar(BARRED)
  await acme.patch(`leads/${lead_id}`, { alt_phone: null })
  t.match((await admin.get('destinations/unstopped')).body.data, [{ lead_id }], 'it still has the number')
})

t.test('a stop by number is still sent if the partner removes the barred number meanwhile', async (t) => {
  const { acme, crm, add, post, bar, sent, handoffOf, retriedUntil, untaken } = await withRegistry(t)
  await add('dialler', { ...DIALLER, stop: { ...DIALLER.stop, by_number: true }, update: null })
  const lead = await post({ alt_phone: BARRED })
  await sent()
  crm.answer = () => [503, '']
  await bar(BARRED)
  await acme.patch(`leads/${lead}`, { alt_phone: null })
  crm.answer = () => 'OK'
  await retriedUntil(async () => (await handoffOf(lead)).stop !== 'pending')
  t.strictSame(await untaken(), [lead])
})

t.test('text in the place of a second number hides no bar on the first', async (t) => {
  const { gate, acme, add, post, bar, sent } = await withRegistry(t)
  await add('dialler', { ...DIALLER, update: null })
  await bar(BARRED)
  const consent = { text: 'I agree to be called.', given_at: new Date().toISOString() }
  const lead = await post({ phone: BARRED, consent })
  await sent()
  // As when consent has aged, and the day's sweep has not come yet.
  await gate.sql('update leads set consent = null')
  await acme.patch(`leads/${lead}`, { alt_phone: 'ask for Bob' })
  t.strictSame(await sent(), ['/stop barred'])
})

t.test('a first number that has become the second is barred there too', async (t) => {
  const { acme, add, post, bar, sent } = await withRegistry(t)
  await add('dialler', { ...DIALLER, update: null })
  const lead = await post({ phone: BARRED })
  await sent()
  await acme.patch(`leads/${lead}`, { phone: FREE, alt_phone: BARRED })
  t.strictSame(await sent(), [])
  await bar(BARRED)
  t.strictSame(await sent(), ['/stop corrected'])
})

t.test('Convoso is sent zeros in the place of a barred number', async (t) => {
  const { gate, acme, crm, add, post, bar } = await withRegistry(t)
  crm.answer = () => ({ success: true, data: { lead_id: 88 } })
  await add('convoso', { preset: 'convoso', fields: { list_id: '5' }, secrets: { auth_token: 'token' } })
  const lead = await post({ alt_phone: BARRED })
  await inStep(gate)
  await bar(BARRED)
  await inStep(gate)
  await acme.patch(`leads/${lead}`, { first_name: 'Ana' })
  await post()
  await inStep(gate)
  t.strictSame(
    crm.requests.map(({ form }) => form.alt_phone_1),
    [BARRED.slice(2), '0000000000', '', ''],
  )
})
