import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { eventually, FORM, tally } from '../support/app.js'
import { is } from '../support/buying.js'
import { litigators, startChecking } from '../support/checks.js'
import { receiver } from '../support/receivers.js'

const hang = () => new Promise(() => {})

t.test('a check passes or refuses a lead, and only the centre sees what it found', async (t) => {
  const { admin, acme, agent, service, send, number, findingsOf } = await startChecking(t, litigators)
  const lead = await send(acme)
  t.match(await findingsOf(lead), [
    { state: 'passed', kept: { cases: 0 }, phone: lead.phone, retry_at: null },
  ])
  for (const who of [acme, agent]) t.equal((await who.get(`leads/${lead.id}/checks`)).status, 403)

  const phone = number()
  service.numbers.add(phone)
  const refusal = await send(acme, { phone })
  t.match(refusal, { status: 422, code: 'invalid' })
  t.strictSame(refusal.errors, [
    { field: 'phone', code: 'refused', message: 'phone: did not pass the check "Litigators"' },
  ])
  t.equal((await acme.get('rejections')).body.data.length, 1)
  t.match((await admin.get('stats/checks')).body.data, [
    {
      name: 'Litigators',
      client_id: acme.client_id,
      passed: 1,
      failed: 1,
      errors: 0,
      requests: 2,
      mean_ms: Number,
    },
  ])
})

t.test('nothing is paid for a lead that would not be bought, nor twice for a retry', async (t) => {
  const centre = await startChecking(t, litigators, {
    when: [{ field: 'source', op: 'not_in', value: ['own'] }],
  })
  const { acme, rival, service, send, number, change, importing } = centre
  const paid = () => service.requests.splice(0).length
  const first = await send(acme)
  t.equal(paid(), 1)
  for (const fields of [
    { phone: first.phone },
    { phone: '555' },
    { leadgate_test: true },
    { do_not_call: true },
    { source: 'own' },
    { phone: null, email: 'ana@example.com' },
  ])
    await send(acme, fields)
  t.match(await importing(acme, `phone\n${first.phone}\n${number()}\n${number()}`, 'dry_run=true'), {
    accepted: 2,
    check_requests: 2,
  })
  t.equal(paid(), 0)

  const litigator = number()
  service.numbers.add(litigator)
  service.failure = () => sleep(50)
  for (const [phone, code] of [
    [number(), undefined],
    [litigator, 'invalid'],
  ]) {
    const post = () => send(acme, { phone }, { 'idempotency-key': phone })
    const answers = [...(await Promise.all([post(), post()])), await post()]
    t.strictSame(
      answers.map((answer) => answer.code),
      [code, code, code],
    )
    t.equal(paid(), 1)
  }

  await change(rival, { daily_cap: 2 })
  const twin = number()
  const leads = [litigator, twin, twin, number(), number(), number()].map((phone) => ({ phone }))
  const { results } = (await rival.post('leads/batch', { leads })).body
  t.strictSame(
    results.map(({ outcome }) => outcome),
    ['invalid', 'accepted', 'duplicate', 'accepted', 'cap_reached', 'cap_reached'],
  )
  t.equal(paid(), 3, "the refused lead's place under the cap goes to a later one, and no further")
})

t.test('every way in is checked, on any instance', async (t) => {
  const { gate, admin, acme, service, number, inboundUrl, importing } = await startChecking(t, litigators, {
    at_once: 2,
  })
  const phone = number()
  service.numbers.add(phone)
  t.equal((await acme.at(await gate.another()).post('leads', { phone })).status, 422)
  t.equal((await gate.guest.post(await inboundUrl(acme), { phone })).body.outcome, 'invalid')

  const form = { title: 'Call me', fields: ['phone'], consent_text: 'I agree.', allowed_origins: [] }
  const path = `/forms/${(await admin.post(`clients/${acme.client_id}/forms`, form)).body.id}`
  const [, wording] = /name="wording" value="([^"]+)"/.exec((await gate.guest.get(path)).text)
  const sent = await gate.guest.post(
    path,
    new URLSearchParams({ phone, wording, consent: 'yes' }).toString(),
    FORM,
  )
  t.equal(sent.status, 303, 'a visitor cannot learn who is on the list')
  t.equal((await acme.get('leads')).body.data.length, 0)

  let open = 0
  let most = 0
  service.failure = async () => {
    most = Math.max(most, ++open)
    await sleep(1)
    open--
  }
  const rows = Array.from({ length: 90 }, number)
  t.match(await importing(acme, ['phone', ...rows, phone].join('\n')), { accepted: 90, rejected: 1 })
  t.equal(most, 2)
})

t.test(
  'a service that hangs, fails or answers nonsense is an error, which does as on_error says',
  async (t) => {
    const { admin, acme, service, check, number, findingsOf } = await startChecking(t, litigators, {
      timeout_ms: 150,
    })
    const failures = [
      hang,
      () => [500, { match: true }],
      () => [401, ''],
      () => '<html>',
      () => 'x'.repeat(2e6),
      () => [302, ''],
    ]
    for (const [on_error, status] of [
      ['accept', 201],
      ['refuse', 422],
      ['retry', 503],
    ]) {
      await admin.patch(check, { on_error })
      for (service.failure of failures) {
        const reply = await acme.post('leads', { phone: number() })
        t.equal(reply.status, status)
        if (status === 201) t.match(await findingsOf(reply.body), [{ state: 'error', retry_at: String }])
        if (status === 503) t.ok(reply.headers['retry-after'])
      }
    }
    t.equal((await acme.get('leads')).body.data.length, failures.length)

    const phone = number()
    const leads = [{ phone: number() }, { phone, do_not_call: true }]
    t.match((await acme.post('leads/batch', { leads })).body, { status: 503, opt_out_taken: true })
  },
)

t.test(
  'checks run side by side, hold up no other lead, and a retry pays only for the one that failed',
  async (t) => {
    const centre = await startChecking(t, litigators, { when: is('source', 'paid'), timeout_ms: 10_000 })
    const { acme, service, send, addCheck, number } = centre
    const second = await litigators(t)
    await addCheck({
      ...second.settings,
      name: 'Second',
      when: is('source', 'paid'),
      on_error: 'retry',
      timeout_ms: 10_000,
    })
    let release
    const released = new Promise((resolve) => (release = resolve))
    service.failure = () => released
    second.failure = () => released.then(() => [503, ''])
    const lead = { phone: number(), source: 'paid' }
    const waiting = send(acme, lead)
    await eventually(() => service.requests.length + second.requests.length === 2)
    t.ok((await send(acme)).id)
    release()
    t.equal((await waiting).status, 503)
    second.failure = undefined
    t.ok((await send(acme, lead)).id)
    t.strictSame([service.requests.length, second.requests.length], [1, 2])
  },
)

t.test('a service that keeps failing is rested, and tried again', async (t) => {
  const { admin, acme, service, send } = await startChecking(t, litigators, { on_error: 'retry' })
  const health = async () => (await admin.get('checks/health')).body.data[0]
  service.failure = () => [400, '']
  for (let n = 0; n < 12; n++) await send(acme)
  t.equal(service.requests.splice(0).length, 12, 'leads that it cannot read do not rest it')
  service.failure = () => [503, '']
  const results = []
  for (let n = 0; n < 20; n++) results.push((await send(acme)).status)
  t.strictSame(tally(results), { 503: 20 })
  t.ok(service.requests.length < 14)
  t.match(await health(), { failing_since: String, last_error: 'It answered 503.' })
  service.failure = undefined
  await eventually(async () => (await send(acme)).id)
  t.equal((await health()).failing_since, null)
})

t.test('a request can have the phone in its path and a token, and keeps no secret', async (t) => {
  const { admin, acme, send, check, addCheck, findingsOf } = await startChecking(t, litigators)
  await admin.delete(check)
  let tokens = 0
  const lookUp = await receiver(t, ({ path, headers }) => {
    if (path === '/token') return { access_token: `token-number-${++tokens}` }
    if (headers.authorization !== `Bearer token-number-${tokens}`) return [401, '']
    return { line: { type: 'mobile', by: ['a'] }, echo: `${headers.authorization}\0\ud800` }
  })
  const id = await addCheck({
    name: 'Line type',
    url: `${lookUp.url}/numbers/{{ lead.phone }}/{{ lead.custom.kind | default: 'any' }}`,
    method: 'GET',
    oauth: { token_url: `${lookUp.url}/token`, client_id: 'centre' },
    secrets: { client_secret: 'the secret of the centre' },
    passes: { path: 'line.type', equals: 'mobile' },
    keep: { line: 'line', echo: 'echo', missing: 'no.such' },
  })
  const lead = await send(acme, { kind: '../a?b' })
  t.equal(lookUp.requests[1].path, `/numbers/${encodeURIComponent(lead.phone)}/..%2Fa%3Fb`)
  t.strictSame((await findingsOf(lead))[0].kept, {
    line: { type: 'mobile', by: ['a'] },
    echo: 'Bearer [secret]\ufffd',
  })
  tokens++
  t.match(await findingsOf(await send(acme)), [{ state: 'passed' }], 'a revoked token is replaced')
  t.match(await findingsOf(await send(acme, { kind: '..' })), [
    { state: 'error', reason: /templates failed/ },
  ])
  const trial = await admin.post(`checks/${id}/test`, {})
  t.match(trial.body, { state: 'passed', request: { method: 'GET' }, reply: { status: 200 } })
  for (const { text } of [trial, await admin.get(`checks/${id}`), await admin.get('audit')])
    t.notMatch(text, /token-number|secret of the/)
})

t.test('a check that could never work is refused, with its cause', async (t) => {
  const { admin, service } = await startChecking(t, litigators)
  for (const [settings, message] of [
    [{ url: 'http://10.0.0.1/' }, /DESTINATION_ALLOWED_NETWORKS/],
    [{ url: 'https://{{ lead.city }}.example.com/' }, /only after its host/],
    [{ url: `${service.url}{{ lead.city }}` }, /only after its host/],
    [{ url: `${service.url}/{{ lead.fone }}` }, /a lead has no fone/],
    [{ headers: { key: '{{ secrets.key }}' } }, /secrets.key: is required/],
    [{ passes: { path: 'a' } }, /passes: must be/],
    [{ when: is('region', 'Califronia') }, /Califronia/],
    [{ preset: 'trustedform' }, /secrets.api_key: is required/],
    [{ name: 'litigators ' }, /named "litigators " already/],
  ])
    t.match(
      (await admin.post('checks', { ...service.settings, name: 'Other', ...settings })).body.detail,
      message,
    )
})

t.test('an outage stops an import where it can be resumed, and refuses none of its rows', async (t) => {
  const { acme, service, number, importing } = await startChecking(t, litigators, { on_error: 'refuse' })
  const file = ['phone', ...Array.from({ length: 80 }, number)].join('\n')
  service.failure = () => (service.requests.length === 78 ? [500, ''] : undefined)
  const { status, detail } = await importing(acme, file)
  t.equal(status, 503)
  t.match(await importing(acme, file, `resume=${/imp_\w+/.exec(detail)}`), { accepted: 80, rejected: 0 })
  t.equal(service.requests.length, 81)
})

t.test('a bid does not expire while its lead is being checked', async (t) => {
  const { acme, service, change, send } = await startChecking(t, litigators)
  await change(acme, { pings: 'on', prices: [{ price: '5' }] })
  const { ping_id, expires_at } = (await acme.post('pings', { state: 'TX' })).body
  service.failure = () => void t.capture(Date, 'now', () => Date.parse(expires_at) + 1)
  t.equal((await send(acme, { ping_id })).charge.price, '5.00')
})
