import { readFileSync } from 'node:fs'
import t from 'tap'
import { FORM, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'

const gate = await startApp(t, { DUPLICATE_WINDOW_DAYS: '0', TIMEZONE: 'America/Chicago' })
const acme = await gate.partner()
const phone = '202-555-0143'
const E164 = '+12025550143'
const E164_B = '+12025550144'

async function check(t, who, { name, send, lead, custom, warns, refused }) {
  const { status, body } = await who.post('leads', send)
  // The cases share one number, which an opt-out would refuse from then on.
  if (body.opt_out_taken) await gate.sql('delete from opt_outs')
  name ??= JSON.stringify(send)
  if (refused) return t.strictSame([status, body.errors?.[0].field], [422, refused], name)
  t.hasStrict(body, lead ?? { status: 'new' }, name)
  if (custom) t.strictSame(body.custom, custom, `${name}: custom`)
  if (warns) t.match(body.warnings.map(({ field }) => field).join(), warns, `${name}: warns`)
}

const table = (name, cases, settings) =>
  t.test(name, async (t) => {
    const who = settings ? await gate.partner(settings) : acme
    for (const one of cases) await check(t, who, one)
  })

table('leads as partners send them', JSON.parse(readFileSync('test/fixtures/leads.json', 'utf8')))

table('phones', [
  ...[
    ...[
      'tel:+1-202-555-0143',
      'p:+12025550143',
      "'+12025550143",
      '="2025550143"',
      '２０２５５５０１４３',
      '202–555–0143',
    ],
    ...['202\u00a0555\u00a00143', '011 1 202 555 0143', '(+1) 202 555 0143', '2,025,550,143', '202/555/0143'],
    ...['202-555-0143 (cell)', '2,025550143E+09', '1.2025550143e10', ' 1 (202) 555 0143 '],
  ].map((text) => ({ send: { phone: text }, lead: { phone: E164 } })),
  ...[
    '1234567890',
    '555-555-5555',
    '202-555-014',
    '202-555-01433',
    'call me',
    '310-1234',
    true,
    { a: 1 },
  ].map((text) => ({
    send: { phone: text, email: 'ana@example.com' },
    refused: 'phone',
  })),
  ...[`${phone},`, `${phone} / N/A`, `${phone} (c)`, `call ${phone} after 6`].map((text) => ({
    send: { phone: text },
    lead: { phone: E164 },
    warns: 'phone',
  })),
  ...[`${phone} 202-555-0144`, `Cell: ${phone} Home: 202-555-0144`].map((text) => ({
    send: { phone: text },
    lead: { phone: E164, alt_phone: E164_B },
  })),
  ...['2025550143.0', "'2025550143", '2.025550143E9'].map((text) => ({
    send: { phone_code: 1, phone: text },
    lead: { phone: E164 },
  })),
  { send: { phone_code: 1, phone: '011 44 20 7946 0123' }, lead: { phone: '+442079460123' } },
  { send: { phone: '+52 1 55 1234 5678' }, lead: { phone: '+525512345678' } },
  {
    send: { phone, email: false, first_name: false, mobile: true },
    lead: { email: null, first_name: null, alt_phone: null },
    custom: { mobile: true },
  },
  { send: { phone: '442079460123' }, lead: { phone: '+442079460123' }, warns: 'phone' },
  { send: { phone: '+44 (0)20 7946 0123' }, lead: { phone: '+442079460123' } },
  { send: { phone: '020 7946 0123', country: 'GBR' }, lead: { phone: '+442079460123', country: 'GB' } },
  { send: { phone: '02079460123', country_code: '+44' }, lead: { phone: '+442079460123', country: null } },
  {
    send: { phone: `${phone}, 202-555-0144` },
    lead: { phone: E164, alt_phone: E164_B, phone_extension: null },
  },
  { send: { phone: `${phone} or 2025550144 or 2025550145` }, custom: { phone: '2025550145' } },
  { send: { Phone: 'n/a', Mobile: phone }, lead: { phone: E164, alt_phone: null } },
  { send: { Mobile: '2025550144', Phone: phone }, lead: { phone: E164, alt_phone: E164_B } },
  { send: { phone, alt_phone: '555-0144' }, lead: { alt_phone: '555-0144' }, warns: 'alt_phone' },
  {
    send: { phone, Telephone: '2025550144' },
    lead: { alt_phone: null },
    custom: { Telephone: '2025550144' },
  },
])

table('e-mails, names and places', [
  { send: { email: 'Ana Ruiz <Ana@Example.com>' }, lead: { email: 'ana@example.com' }, warns: 'email' },
  {
    send: { email: 'a@example.com; b@example.com' },
    lead: { email: 'a@example.com' },
    custom: { email: 'b@example.com' },
  },
  { send: { email: 'josé@bücher.example' }, lead: { email: 'josé@bücher.example' } },
  { send: { phone, email: 'none@none.com' }, lead: { email: null }, warns: 'email' },
  ...['ana@example', 'ana@@example.com', 'a b@example.com', 'ana@example..com'].map((email) => ({
    send: { email },
    refused: 'email',
  })),
  { send: { phone, name: "Sean O'Neil, Jr." }, lead: { first_name: 'Sean', last_name: "O'Neil, Jr." } },
  {
    send: { phone, name: 'Mary Ann van der Berg' },
    lead: { first_name: 'Mary Ann', last_name: 'van der Berg' },
  },
  { send: { phone, name: 'Ana' }, lead: { first_name: 'Ana', last_name: null } },
  {
    send: { phone, name: 'A. Ruiz', first_name: 'Ana' },
    lead: { first_name: 'Ana' },
    custom: { name: 'A. Ruiz' },
  },
  { send: { phone, title: 'Mrs.' }, lead: { job_title: null }, custom: { title: 'Mrs.' } },
  { send: { phone, province: 'Québec', country: 'canada' }, lead: { region: 'QC', country: 'CA' } },
  {
    send: { phone, country: 'U.S.A.', zip: '21081234', state: 'mass.' },
    lead: { country: 'US', postal_code: '021081234' },
  },
  ...['N/A', 'n.a.', 'NA'].map((country) => ({
    send: { phone, country },
    lead: { country: null, timezone: 'America/New_York' },
    warns: 'country',
  })),
  ...["'a@example.com'", 'a@example.com (work)', 'a@example.com and b@example.com'].map((email) => ({
    send: { email },
    lead: { email: 'a@example.com' },
  })),
  { send: { phone, state: 'AZ', timezone: 'MST' }, lead: { timezone: 'America/Phoenix' } },
  { send: { phone, name: 'Ana Ruiz, MBA' }, lead: { first_name: 'Ana', last_name: 'Ruiz, MBA' } },
  { send: { phone, dnc: 'NULL', ref: 'facebook' }, lead: { do_not_call: false, external_id: null } },
  {
    send: { data: { phone, budget: { value: 5, currency: 'EUR' } } },
    custom: { budget: { value: 5, currency: 'EUR' } },
  },
  { send: { phone, custom: '{"ad":9007199254740993,"password":"x"}' }, custom: { ad: '9007199254740993' } },
  { name: 'one field many times over', send: { phone, city: Array(30_000).fill(1) }, refused: 'custom' },
  { name: 'one prefix many times over', send: { phone, zip: 'z:'.repeat(20_000) }, refused: 'postal_code' },
  { send: { phone, country: 'Atlantis' }, lead: { country: 'Atlantis' }, warns: 'country' },
  {
    send: { phone: '+61 2 5550 1234', zip: 2000, state: 'wa' },
    lead: { postal_code: '2000', region: 'wa', warnings: [] },
  },
  { send: { phone: '+5165550120' }, lead: { phone: '+5165550120' }, warns: 'phone' },
  { send: { phone: '+5165550120', country: 'PE' }, lead: { phone: '+5165550120', warnings: [] } },
  { send: { 'Contact Method Phone': phone }, lead: { phone: E164 }, warns: 'phone' },
  { send: { WhatsApp: phone }, lead: { phone: E164 }, warns: 'phone' },
  { send: { phone, dnc: 'maybe' }, lead: { do_not_call: true }, warns: 'do_not_call' },
  { send: { phone, first_name: { a: 1 } }, lead: { first_name: null }, custom: { first_name: { a: 1 } } },
  { send: { phone, first_name: 'A\0na' }, lead: { first_name: 'Ana' }, warns: 'first_name' },
  {
    send: { phone, data: { name: 'x' }, client_id: 'x', test: true },
    custom: { data: { name: 'x' }, client_id: 'x', test: true },
  },
])

const ana = { first_name: 'Ana', phone: E164 }
table('envelopes', [
  {
    name: 'Zoho',
    send: { data: [{ First_Name: 'Ana', Mobile: phone, Designation: 'Buyer' }] },
    lead: { ...ana, job_title: 'Buyer' },
  },
  { name: 'two Zoho records', send: { data: [{ Phone: phone }, { Phone: phone }] }, refused: 'data' },
  {
    name: 'HubSpot v1',
    send: { vid: 7, properties: { firstname: { value: 'Ana' }, phone: { value: phone } } },
    lead: ana,
  },
  {
    name: 'HubSpot list',
    send: {
      properties: [
        { property: 'firstname', value: 'Ana' },
        { property: 'phone', value: phone },
      ],
    },
    lead: ana,
  },
  {
    name: 'Pipedrive',
    send: {
      meta: { v: 1 },
      current: {
        id: 9,
        name: 'Ana Ruiz',
        org_name: 'Acme',
        phone: [{ value: '' }, { value: phone, primary: true }],
      },
    },
    lead: { ...ana, company: 'Acme', external_id: '9' },
  },
  {
    name: 'Mautic',
    send: {
      'mautic.lead_post_save_new': [
        { contact: { id: 4, fields: { core: { firstname: { value: 'Ana' }, mobile: { value: phone } } } } },
      ],
    },
    lead: ana,
  },
  {
    name: 'Facebook',
    send: {
      field_data: [
        { name: 'full_name', values: ['Ana Ruiz'] },
        { name: 'phone_number', values: [phone] },
      ],
    },
    lead: ana,
  },
  {
    name: 'Salesforce',
    send: { Phone: phone, Address: { street: '1 Test Row', state: 'Ohio' } },
    lead: { address: '1 Test Row', region: 'OH' },
  },
])

const given = (text, time, warns) => ({
  send: { phone, consent_date: text },
  lead: { consent: { given_at: time }, ...(!warns && { warnings: [] }) },
  warns,
})
table("dates, in the centre's zone unless they say otherwise", [
  given('2026-03-04T15:00:00Z', '2026-03-04T15:00:00Z'),
  given('2026-03-04T10:00:00-05:00', '2026-03-04T15:00:00Z'),
  given('2026-03-04 09:00', '2026-03-04T15:00:00Z'),
  given('March 4th, 2026 10:00 AM EST', '2026-03-04T15:00:00Z'),
  given('Wed, 04 Mar 2026 15:00:00 GMT', '2026-03-04T15:00:00Z'),
  given(1772636400, '2026-03-04T15:00:00Z'),
  given('25/03/2026', '2026-03-25T05:00:00Z'),
  given('03/04/2026 9:00 pm', '2026-03-05T03:00:00Z', 'consent.given_at'),
  given('last week', 'last week', 'consent.given_at'),
  { send: { phone, consent: { text: '  I agree.\n' } }, lead: { consent: { text: '  I agree.\n' } } },
])

table(
  "a client's own country, field map and required fields",
  [
    {
      send: { Nr: '020 7946 0123', company: 'x', SURNAME: 'Ruiz', consent_date: '03/04/2026' },
      lead: { phone: '+442079460123', company: null, consent: { given_at: '2026-04-03T05:00:00Z' } },
      custom: { company: 'x' },
    },
    { send: { nr: '020 7946 0123' }, refused: 'last_name' },
  ],
  { default_country: 'GB', field_map: { nr: 'phone', Company: 'custom' }, required_fields: ['last_name'] },
)

t.test('long numbers keep every digit', async (t) => {
  const json = `{"phone":"${phone}","id":9007199254740993,"ad":12345678901234567890,"score":1.5}`
  const { body } = await acme.post('leads', json, { 'content-type': 'application/json' })
  t.hasStrict(body, { external_id: '9007199254740993', custom: { ad: '12345678901234567890', score: 1.5 } })
})

t.test('form posts nest as PHP does, in the charset they declare', async (t) => {
  const { body } = await acme.post(
    'leads',
    `phone=${phone}&custom[roof]=tin&custom[a][b]=1&tags[]=x&tags[]=y&consent[text]=Yes`,
    FORM,
  )
  t.strictSame([body.custom, body.consent.text], [{ roof: 'tin', a: { b: '1' }, tags: ['x', 'y'] }, 'Yes'])

  const part = (name, value) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`
  const multipart = (...parts) => Buffer.from(`${part('phone', phone)}${parts.join('')}--b--\r\n`, 'latin1')
  const posts = [
    [`phone=${phone}&fname=Ren%E9e%92s`, `${FORM['content-type']}; charset=ISO-8859-1`],
    [`phone=${phone}&fname=Ren%8Ee%D5s&_charset_=macintosh`, FORM['content-type']],
    [multipart(part('fname', 'Ren\xc3\xa9e\xe2\x80\x99s')), 'multipart/form-data; boundary=b'],
    [multipart(part('fname', 'Ren\xe9e\x92s')), 'multipart/form-data; boundary=b'],
    [
      multipart(part('fname', 'Ren\xe9e\x92s'), part('_charset_', 'windows-1252')),
      'multipart/form-data; boundary=b',
    ],
  ]
  for (const [payload, type] of posts) {
    t.hasStrict(
      (await acme.post('leads', payload, { 'content-type': type })).body,
      { first_name: 'Renée’s' },
      type,
    )
  }
})

t.test('credentials in a body are stored nowhere, accepted or refused', async (t) => {
  const secrets = {
    client_secret: 'hunter2',
    nested: { Password: 'hunter2' },
    pass: 'hunter2',
    note: acme.client_secret,
  }
  t.equal((await acme.post('leads', { phone, ...secrets }, { 'idempotency-key': 'k' })).status, 201)
  t.equal((await acme.post('leads', secrets)).status, 422)
  for (const text of ['hunter2', acme.client_secret])
    t.strictSame(await tablesHolding(gate.env.DATABASE_URL, text), [])
})
