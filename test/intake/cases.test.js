import t from 'tap'
import { everyPage, FORM, startApp } from '../support/app.js'
import { fixture, upload } from '../support/files.js'

const gate = await startApp(t)
const admin = await gate.client('admin')
const partner = await gate.partner()
const { url } = (await admin.post(`clients/${partner.client_id}/inbound-urls`, { purpose: 'leads' })).body
const cases = (name) => JSON.parse(fixture(`cases/${name}.json`))
const stored = () => everyPage(partner, 'leads?order=oldest')
t.beforeEach(() => gate.sql('delete from leads; delete from opt_outs'))

for (const { name, send, csv, file, payload, type, leads, warns, not_callable_at, ...more } of cases(
  'readings',
)) {
  t.test(name, async (t) => {
    const { country = null, meets, body: sent = payload && fixture(`cases/${payload}`) } = more
    await admin.patch(`clients/${partner.client_id}`, {
      default_country: country,
      accept_if: meets ? [meets] : [],
    })
    const { status, body } = await (send
      ? partner.post('leads', send)
      : sent
        ? gate.guest.post(url, sent, { 'content-type': type ?? 'application/json' })
        : upload(partner, csv ?? fixture(`cases/${file}`)))
    t.equal(status, send ? 201 : 200, body.detail)
    const found = await stored()
    t.equal(found.length, leads.length, JSON.stringify(body))
    t.hasStrict(found, leads)
    if (warns) t.not(body.warnings.length, 0)
    if (!not_callable_at) return
    const answer = await partner.get(`leads/${found[0].id}/callable?at=${not_callable_at}`)
    t.equal(answer.body.reason, 'outside_hours')
  })
}

async function encoded(type, body) {
  if (typeof body === 'string') return [body, { 'content-type': type }]
  if (type === 'application/json') return [body]
  if (type === FORM['content-type']) return [new URLSearchParams(body).toString(), FORM]
  const form = new FormData()
  for (const [name, value] of Object.entries(body)) form.set(name, value)
  const request = new Response(form)
  return [Buffer.from(await request.arrayBuffer()), { 'content-type': request.headers.get('content-type') }]
}

for (const { name, type, body, leads, outcome } of cases('senders')) {
  t.test(`an inbound URL understands ${name}`, async (t) => {
    const reply = await gate.guest.post(url, ...(await encoded(type, body)))
    t.equal(reply.status, 200)
    if (name.startsWith('salesforce'))
      t.match(reply.text, /<notificationsResponse xmlns="[^"]+outbound"><Ack>true</)
    else t.equal(reply.body.outcome, outcome ?? (leads.length > 0 ? 'accepted' : 'ignored'), reply.text)
    const found = await stored()
    t.equal(found.length, leads.length)
    t.hasStrict(found, leads)
    t.notMatch(
      JSON.stringify(found),
      /made-up-(key|session)|555-?019\d"/,
      'nothing of the sender is kept as the lead',
    )
  })
}

t.test("a test mark counts beside each sender's own fields", async (t) => {
  const ofFields = cases('senders').filter(({ body, leads }) => body.constructor === Object && leads?.length)
  for (const { name, type, body } of ofFields) {
    await gate.guest.post(url, ...(await encoded(type, { ...body, leadgate_test: true })))
    t.strictSame(
      [...new Set((await gate.sql('delete from leads returning test')).map(({ test }) => test))],
      [true],
      name,
    )
  }
})
