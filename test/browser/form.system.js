import t from 'tap'
import { eventually, FORM, listen, phone, startApp } from '../support/app.js'
import { button, inBrowser, openPage, seriousFindings } from '../support/browser.js'
import { AT_MIDDAY } from '../support/midday.js'

const gate = await startApp(t, { ...AT_MIDDAY, FORM_POSTS_PER_MINUTE: '8' })
const admin = await gate.client('admin')
const CONSENT = 'I agree to be called & <b>texted</b>.'
let visitors = 1

async function newForm(partner, settings) {
  const fields = ['first_name', 'phone', 'email']
  const form = await admin.post(`clients/${partner.client_id}/forms`, {
    title: 'Call me',
    fields,
    consent_text: CONSENT,
    allowed_origins: [],
    ...settings,
  })
  const wording = /name="wording" value="(.*?)"/.exec((await gate.guest.get(form.body.url)).text)[1]
  const visitor = gate.guest.from(`127.0.1.${visitors++}`)
  return {
    ...form.body,
    send: (values) =>
      visitor.post(form.body.url, String(new URLSearchParams({ consent: 'yes', wording, ...values })), FORM),
  }
}

t.test('one tag puts the form on an allowed site, and on no other', inBrowser, async (t) => {
  const acme = await gate.partner()
  const site = (_request, reply) =>
    reply
      .setHeader('content-type', 'text/html')
      .end(`<title>Site</title><link rel=icon href=data:,><body>${form.embed}`)
  const allowed = (await listen(t, site)).replace('127.0.0.1', 'localhost')
  const stranger = await listen(t, site)
  const form = await newForm(acme, { allowed_origins: [`${allowed}/`] })
  const page = await openPage(t)
  const frame = page.frameLocator('iframe')
  const height = async () => (await page.locator('iframe').boundingBox()).height

  await page.goto(`${allowed}/quote?ad=1`)
  await frame.getByLabel('First name').fill('"><i>Ana')
  await frame.getByLabel('Phone').fill('555-0143')
  await frame.getByLabel(CONSENT).check()
  t.strictSame(page.errors, [])
  await button(frame, 'Send').click()
  t.equal(await frame.locator('#phone-error').textContent(), '"555-0143" has no area code.')
  t.equal(await frame.getByLabel('First name').inputValue(), '"><i>Ana')
  t.notMatch((await seriousFindings(page)).join(), 'iframe')
  const tall = await height()

  await frame.getByLabel('Phone').fill('202-555-0143')
  await button(frame, 'Send').click()
  await frame.getByText('Thank you').waitFor()
  await eventually(async () => (await height()) < tall / 2)
  const [lead] = (await acme.get('leads')).body.data
  t.hasStrict(lead, {
    first_name: '"><i>Ana',
    phone: '+12025550143',
    consent: { text: CONSENT, ip: '127.0.0.1', url: `${allowed}/quote?ad=1` },
  })
  t.ok(Math.abs(Date.parse(lead.consent.given_at) - Date.parse(lead.created_at)) < 10_000)

  await page.goto(stranger)
  await frame.getByText('This form cannot be shown here').waitFor()
  await page.setContent(`<iframe src="${form.url}?page=${allowed}"></iframe>`)
  await eventually(() => page.errors.some((text) => text.includes('frame-ancestors')))
  t.equal(await frame.getByLabel('Phone').count(), 0, 'nor for a site that claims to be another')
})

t.test('a form has its own colour, links and thank-you page, and takes UTM tags', inBrowser, async (t) => {
  const acme = await gate.partner()
  const site = await listen(t, ({ url }, reply) =>
    reply.setHeader('content-type', 'text/html').end(url === '/done' ? 'Done' : `<body>${form.embed}`),
  )
  const form = await newForm(acme, {
    ...{
      allowed_origins: [site],
      colour: '#ffdd00',
      consent_text: 'I agree (see https://example.com/terms).',
    },
    ...{
      privacy_url: 'https://example.com/privacy',
      thank_you_url: `${site}/done`,
      required_fields: ['phone'],
    },
  })
  const page = await openPage(t)
  const frame = page.frameLocator('iframe')
  await page.goto(`${site}/?utm_source=search&utm_campaign=spring`)
  await frame.getByLabel('Phone').fill('202-555-0144')
  t.strictSame(await frame.getByRole('link').evaluateAll((links) => links.map(({ href }) => href)), [
    'https://example.com/terms',
    'https://example.com/privacy',
  ])
  t.equal(await frame.getByLabel('E-mail optional').count(), 1)
  const colours = await button(frame, 'Send').evaluate((send) =>
    ['background-color', 'color'].map((name) => String(send.computedStyleMap().get(name))),
  )
  t.strictSame(colours, ['rgb(255, 221, 0)', 'rgb(0, 0, 0)'])
  await frame.getByRole('checkbox').check()
  await button(frame, 'Send').click()
  await page.waitForURL(`${site}/done`)
  t.hasStrict((await acme.get('leads')).body.data, [{ source: 'search', campaign: 'spring' }])
  t.equal(
    (
      await admin.patch(`clients/${acme.client_id}/forms/${form.id}`, {
        thank_you_url: 'javascript:alert(1)',
      })
    ).status,
    422,
  )
})

t.test('a visitor cannot tell a known, listed or capped number from a new one', async (t) => {
  const acme = await gate.partner({ daily_cap: 1 })
  const form = await newForm(acme)
  await admin.post('do-not-call', { phone: phone(1) })
  const replies = []
  for (const n of [0, 0, 1, 2]) replies.push(await form.send({ phone: phone(n) }))
  t.strictSame(
    new Set(replies.map(({ status, headers, text }) => `${status} ${headers.location} ${text}`)),
    new Set([`303 /forms/${form.id}/thanks `]),
  )
  t.strictSame(
    (await acme.get('rejections')).body.data.map(({ reason }) => reason),
    ['cap_reached', 'do_not_call', 'duplicate'],
  )
})

t.test('it takes only its own fields, with consent to the wording shown, from people', async (t) => {
  const acme = await gate.partner({ required_fields: ['city'] })
  const form = await newForm(acme)
  const values = { phone: phone(10), city: 'Salem' }
  t.match(await form.send({ ...values, consent: '' }), { status: 422, text: /id="consent-error"/ })
  t.match(await form.send({ ...values, wording: 'older' }), { status: 422, text: /wording has changed/ })
  t.equal((await form.send({ ...values, second_website: 'x' })).status, 303)
  t.strictSame([(await acme.get('leads')).body.data, (await acme.get('rejections')).body.data], [[], []])
  t.match(await form.send({ phone: phone(10) }), { status: 422, text: /id="city-error"/ })

  await form.send({ ...values, notes: 'x', source: 'x', 'consent[text]': 'x', page: 'https://evil.example' })
  t.hasStrict((await acme.get('leads')).body.data, [
    { notes: null, source: 'form', consent: { text: CONSENT, url: form.url } },
  ])

  for (let n = 0; n < 3; n++) await form.send(values)
  t.match(await form.send(values), { status: 429, text: /value="Salem"/ })
  await admin.patch(`clients/${acme.client_id}`, { disabled: true })
  t.equal((await gate.guest.get(form.url)).status, 404)
  t.equal(
    (
      await admin.patch(`clients/${acme.client_id}/forms/${form.id}`, {
        allowed_origins: ['https://a.example; script-src *'],
      })
    ).status,
    422,
  )
})
