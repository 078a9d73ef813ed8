import t from 'tap'
import { watchAlerts } from '#domain/alerts/watch.js'
import { atTime, eventually, everyPage } from '../support/app.js'
import { startCentre } from '../support/centre.js'
import { addDestination, endWaits, receiver, settledHandoffs } from '../support/receivers.js'
import { toVicidial, vicidial } from '../support/vicidial.js'

const MINUTE = 60_000

async function centre(t, settings) {
  const all = await startCentre(t, { ACCESS_TOKEN_TTL: '86400', ...settings })
  const open = async (kind, who = all.admin) =>
    (await who.get('alerts')).body.data.filter((alert) => alert.kind === kind)
  const chat = await receiver(t)
  const { app } = all.gate
  return {
    ...{ ...all, open, chat },
    opens: (kind) => eventually(async () => (await open(kind))[0]),
    ends: (kind) => eventually(async () => (await open(kind)).length === 0),
    inMinutes: (minutes, kind) => atTime(t, Date.now() + minutes * MINUTE, () => open(kind)),
    /** All that the chat tool has been told, once nothing is left to tell. */
    async told() {
      await watchAlerts(app.access, app.leadSettings)
      await eventually(async () => (await all.gate.sql('select from messages')).length === 0)
      return chat.requests.map(({ body }) => JSON.parse(body))
    },
  }
}

t.test('a dead dialler is told once, and so is its return, whatever the number of instances', async (t) => {
  const { gate, admin, acme, agent, post, chat, open, opens, ends, told } = await centre(t)
  const other = await gate.another()
  const dialler = await receiver(t, () => [503, ''])
  const name = '<!channel> @here [a](b)'
  const id = await addDestination(admin, { name, url: dialler.url, alert_after_seconds: 0 })
  await admin.post('alert-channels', { url: chat.url })
  await admin.post('alert-channels', { url: `${chat.url}/other`, kinds: ['registry_old'] })
  const lead = await post(acme, { name: 'Ana Ruiz' })
  t.match(await opens('destination_paused'), {
    subject_id: id,
    message: 'is paused',
    url: `/console/destinations/${id}/log`,
  })
  t.strictSame([await open('destination_paused', acme), await open('destination_paused', agent)], [[], []])
  await Promise.all([
    watchAlerts(other.app.access, other.app.leadSettings),
    opens('destination_paused'),
    told(),
  ])

  dialler.answer = () => 'OK'
  await endWaits(gate)
  await settledHandoffs(admin, lead.id)
  await ends('destination_paused')
  const messages = await told()
  t.strictSame(
    messages.map(({ state }) => state),
    ['open', 'resolved'],
  )
  t.match(messages[0].text, /It began at .*\nSee that it is running.*\nhttp/)
  t.notMatch(messages[0].text, /<!|@here|\]\(|Ruiz/)
})

t.test('an alert that flaps is not sent again and again', async (t) => {
  const { gate, admin, chat, told } = await centre(t)
  await admin.post('alert-channels', { url: chat.url })
  await gate.sql(`insert into registries values ('uk', 5, now() - interval '29 days', 30)`)
  for (const max_age_days of [28, 30, 28, 30, 28, 30, 28, 30]) {
    await admin.patch('registries/uk', { max_age_days })
    await told()
  }
  const states = async () => (await told()).map(({ state }) => state)
  t.strictSame(await states(), ['open', 'resolved', 'open'])
  await gate.sql(`update alerts set gone_at = gone_at - interval '31 minutes'`)
  t.strictSame(await states(), ['open', 'resolved', 'open', 'resolved'])
})

t.test('a channel is tried, its failure is an alert, and what it missed is sent in order', async (t) => {
  const { gate, admin, chat, opens, ends, told } = await centre(t)
  const { id } = (await admin.post('alert-channels', { url: `${chat.url}/secret-path` })).body
  t.equal((await admin.post('alert-channels', { url: `${chat.url}/secret-path` })).status, 409)
  t.match((await admin.post('alert-channels', { email: 'a@example.com' })).body.detail, 'SMTP_URL')
  t.equal((await admin.post('alert-channels', { url: 'http://10.0.0.1/hook' })).status, 422)
  chat.answer = () => [404, '']
  t.match((await admin.post(`alert-channels/${id}/test`)).body, { sent: false, failure: '404' })
  await gate.sql(`insert into registries values ('uk', 5, now() - interval '29 days', 28)`)
  const { message } = await opens('channel_failing')
  await admin.patch('registries/uk', { max_age_days: 30 })
  await watchAlerts(gate.app.access, gate.app.leadSettings)
  t.notMatch(message + JSON.stringify(await everyPage(admin, 'audit')) + gate.log.join(), 'secret-path')

  chat.answer = () => 'ok'
  t.equal((await admin.post(`alert-channels/${id}/test`)).body.sent, true)
  await ends('channel_failing')
  t.strictSame(
    (await told()).slice(-2).map(({ state }) => state),
    ['open', 'resolved'],
  )
})

t.test('a new address is told what is open, and nobody sends on what they may not see', async (t) => {
  const { gate, admin, chat, told } = await centre(t)
  await gate.sql(`insert into registries values ('uk', 5, now() - interval '29 days', 28)`)
  const { id } = (await admin.post('alert-channels', { url: `${chat.url}/old` })).body
  await told()
  await admin.patch(`alert-channels/${id}`, { url: `${chat.url}/new` })
  await told()
  t.strictSame(
    chat.requests.map(({ path }) => path),
    ['/old', '/new'],
  )
  await admin.post('roles', { name: 'pager', allow: ['alerts:manage'], reach: 'all' })
  const pager = await gate.client('pager')
  t.match((await pager.patch(`alert-channels/${id}`, { url: chat.url })).body.detail, 'may not see')
  t.equal((await pager.post('alert-channels', { url: chat.url, kinds: ['channel_failing'] })).status, 201)
})

t.test('a stop that a dialler does not take', async (t) => {
  const { admin, acme, post, open, inMinutes } = await centre(t)
  const dialler = await vicidial(t, 'right')
  const id = await addDestination(admin, toVicidial(dialler, 'right'))
  const lead = await post(acme)
  await settledHandoffs(admin, lead.id)
  dialler.server.answer = () => [503, '']
  await admin.post('do-not-call', { phone: lead.phone })
  t.hasStrict(await eventually(async () => (await inMinutes(6, 'destination_behind'))[0]), { subject_id: id })
  t.strictSame(await open('destination_behind'), [])
})

t.test('a partner is silent only while it may send', async (t) => {
  const { admin, acme, post, inMinutes } = await centre(t)
  await admin.patch(`clients/${acme.client_id}`, { silent_after_minutes: 60 })
  await post(acme)
  t.strictSame(await inMinutes(59, 'partner_silent'), [])
  t.hasStrict(await inMinutes(61, 'partner_silent'), [{ subject_id: acme.client_id }])
  await admin.patch(`clients/${acme.client_id}`, { monthly_cap: 1 })
  t.strictSame(await inMinutes(61, 'partner_silent'), [])
})

t.test('most of the recent posts are refused', async (t) => {
  const { acme, post, open } = await centre(t)
  for (let n = 0; n < 5; n++) await Promise.all([post(acme), acme.post('leads', { phone: 'none' })])
  t.strictSame(await open('refusals_high'), [])
  await acme.post('leads', { phone: 'none' })
  t.match(await open('refusals_high'), [{ subject_id: acme.client_id, message: '6 of its last 11' }])
})

t.test('fresh leads that nobody calls', async (t) => {
  const { acme, post, call, inMinutes } = await centre(t)
  await call(await post(acme), 'sale')
  const lead = await post(acme)
  t.strictSame(
    [(await inMinutes(29, 'leads_waiting')).length, (await inMinutes(31, 'leads_waiting')).length],
    [0, 1],
  )
  await call(lead, 'no_answer')
  t.strictSame(await inMinutes(31, 'leads_waiting'), [])
})

t.test('a dialler that reports a call which an opt-out barred', async (t) => {
  const { gate, admin, acme, post, report, open, opens } = await centre(t)
  const asks = await post(acme)
  await report({ lead_id: asks.id, result: 'DNC' })
  await eventually(
    async () => (await gate.sql(`select from attempts where breach = 'unjudged'`)).length === 0,
  )
  t.strictSame(await open('rule_broken'), [], 'the call in which they opt out breaks nothing')
  const lead = await post(acme)
  await admin.post('do-not-call', { phone: lead.phone })
  await atTime(t, Date.now() + 10 * MINUTE, () => report({ lead_id: lead.id, result: 'NA' }))
  const alert = await opens('rule_broken')
  t.match(alert, { message: '1 to someone who had opted out', url: lead.id })
  t.notMatch(JSON.stringify(alert), lead.phone.slice(2))
})
