// A registry bars a lead's second number after the lead has been sent.
import t from 'tap'
import { eventually, phone } from '../support/app.js'
import { loadRegistry } from '../support/processes.js'
import { inStep } from '../support/receivers.js'
import { centre } from './centre.js'

const second = '{{ lead.alt_phone | default: "none" }}'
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
  const { admin, add, post, bar, sent } = await withRegistry(t)
  const id = await add('dialler', { ...DIALLER, fields: { all: '{{ lead | json }}' }, update: null })
  const lead = await post({ alt_phone: BARRED })
  await sent()
  await bar(BARRED)
  t.strictSame(await sent(), ['/stop corrected'])
  await admin.patch(`destinations/${id}`, { fields: DIALLER.fields })
  await admin.post(`destinations/${id}/handoffs`, { lead_ids: [lead] })
  t.strictSame(await sent(), ['/dialler none'])
})

t.test('a CRM is told nothing, and nor is a dialler that is sent no second numbers', async (t) => {
  const { add, post, bar, sent, handoffOf } = await withRegistry(t)
  const fields = { first: '{{ lead.phone }}' }
  await add('crm', { ...DIALLER, dials: false, group: 'crm' })
  await add('dialler', { ...DIALLER, fields, update: { url: '/update', fields } })
  const lead = await post({ alt_phone: BARRED })
  t.equal((await sent()).length, 2)
  await bar(BARRED)
  t.strictSame([await sent(), (await handoffOf(lead)).update], [[], null])
})
