import t from 'tap'
import '../support/fresh-build.js'
import { API_KEY, certificateUrl, startChecking, trustedForm } from '../support/checks.js'
import { receiver } from '../support/receivers.js'

t.test('a certificate is retained, and matched to the lead', async (t) => {
  const { gate, acme, service, send, number, findingsOf } = await startChecking(t, trustedForm)
  const phone = number()
  const lead = await send(acme, { phone, external_id: 'A-17', consent: service.issue(phone) })
  t.strictSame(JSON.parse(service.requests[0].body), {
    match_lead: { phone: phone.slice(2) },
    retain: { reference: 'A-17', vendor: 'partner' },
  })
  t.match(await findingsOf(lead), [
    {
      state: 'passed',
      kept: {
        expires_at: '2031-03-04T15:00:00Z',
        masked_cert_url: certificateUrl('masked'),
        phone_match: true,
      },
    },
  ])
  const email = 'ana@example.com'
  t.ok((await send(acme, { phone: null, email, consent: service.issue(number(), { email }) })).id)
  for (const consent of [undefined, { certificate_url: 'n/a' }])
    t.strictSame(await findingsOf(await send(acme, { consent })), [])
  t.notMatch(gate.log.join(), API_KEY)
})

t.test("a certificate that is unknown, sandboxed or somebody else's refuses the lead", async (t) => {
  const { acme, service, send, number } = await startChecking(t, trustedForm)
  const phone = number()
  for (const [consent, message] of [
    [{ certificate_url: certificateUrl('b'.repeat(40)) }, /unknown to TrustedForm, or has expired/],
    [service.issue(phone, { isSandboxed: true }), /sandboxed/],
    [service.issue(number()), /another phone and e-mail/],
  ])
    t.match((await send(acme, { phone, consent })).errors, [
      { field: 'consent.certificate_url', code: 'refused', message },
    ])
})

t.test("only a certificate's id comes from the lead", async (t) => {
  const { acme, service, send, number } = await startChecking(t, trustedForm)
  const other = await receiver(t)
  const id = 'c'.repeat(40)
  for (const certificate_url of [
    `${other.url}/${id}`,
    `https://cert.trustedform.com@${other.url.slice(7)}/${id}`,
    `${other.url.slice(5)}/${id}`,
    certificateUrl(`${id}/account`),
    certificateUrl('..%2Faccount'),
  ])
    t.match(
      (await send(acme, { consent: { certificate_url } })).detail,
      /is not the URL of a TrustedForm certificate/,
      certificate_url,
    )
  t.strictSame([service.requests, other.requests], [[], []])

  for (const spell of [
    (url) => `${url}/?a=b#c`,
    (url) => url.replace('https:', 'http:'),
    (url) => url.slice(8),
    (url) => url.slice(-40),
  ]) {
    const phone = number()
    const { certificate_url } = service.issue(phone)
    t.ok((await send(acme, { phone, consent: { certificate_url: spell(certificate_url) } })).id)
    t.equal(service.requests.at(-1).path, `/${certificate_url.slice(-40)}`)
  }
})

t.test("a wrong key or an empty account is never the partner's fault", async (t) => {
  const { admin, acme, service, check, send, number, findingsOf, reaches } = await startChecking(
    t,
    trustedForm,
    { secrets: { api_key: 'wrong key' } },
  )
  const post = (phone = number()) => send(acme, { phone, consent: service.issue(phone) })
  const lead = await post()
  t.match(await findingsOf(lead), [{ state: 'error', reason: /refused our key/ }])
  await admin.patch(check, { secrets: { api_key: API_KEY }, on_error: 'refuse' })
  await reaches(lead, null)
  t.match(await findingsOf(lead), [{ state: 'passed' }])
  service.failure = () => [402, { outcome: 'failure', reason: 'Account is inactive or out of funds' }]
  t.equal((await post()).status, 503)
})

t.test('a failed certificate is no consent, so it can be replaced, and the new one is checked', async (t) => {
  const { admin, acme, service, send, reaches } = await startChecking(t, trustedForm)
  const lead = await send(acme)
  const give = (consent) => acme.patch(`leads/${lead.id}`, { consent })
  await give({ certificate_url: certificateUrl('d'.repeat(40)) })
  await reaches(lead, 'check_failed')
  t.match((await admin.get(`leads/${lead.id}/callable`)).body, { callable: false, reason: 'check_failed' })
  t.equal((await give(service.issue(lead.phone))).status, 200)
  await reaches(lead, null)
  t.match((await give(service.issue(lead.phone))).body.errors, [{ code: 'read_only' }])
})

t.test('a certificate that has passed stays, whatever fails later', async (t) => {
  const { acme, service, send, number, reaches } = await startChecking(t, trustedForm)
  const phone = number()
  const lead = await send(acme, { phone, consent: service.issue(phone) })
  await acme.patch(`leads/${lead.id}`, { phone: number() })
  await reaches(lead, 'check_failed')
  const { body } = await acme.patch(`leads/${lead.id}`, { consent: { certificate_url: null } })
  t.match(body.errors, [{ code: 'read_only' }])
})
