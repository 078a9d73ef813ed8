import t from 'tap'
import { atTime, startApp } from '../support/app.js'

const gate = await startApp(t, { TIMEZONE: 'America/Chicago', DUPLICATE_WINDOW_DAYS: '0' })
const acme = await gate.partner()
const rival = await gate.partner()
const agent = await gate.client('agent')
const post = async (lead, who = acme) => (await who.post('leads', lead)).body
const found = async (query, who = acme) =>
  (await who.get(`leads?${new URLSearchParams(query)}`)).body.data.map((lead) => lead.external_id).join()

const renee = await post({
  external_id: 'renee',
  name: 'Renée Muñoz',
  phone: '202-555-0143',
  source: 'web',
  company: '100% Søl_ar',
})
await post({
  external_id: 'sean',
  name: 'Sean O’Neil',
  phone: '+44 20 7946 0123',
  alt_phone: '602-555-0144',
  email: 'sean@example.com',
  campaign: 'spring',
})
await post({ external_id: 'theirs', name: 'Renee Other', email: 'renee@example.org' }, rival)

t.test('q finds part of a name, company or e-mail, and a phone in any spelling', async (t) => {
  const expected = {
    renee: [
      'RENEE',
      'uñoz',
      'munoz, ren',
      '100%',
      'sol_',
      '%',
      '_',
      '(202) 555-0143',
      '+1 202 555 0143',
      'tel:2025550143',
      '0143',
      '555-0143',
    ],
    sean: ["o'neil", 'N@EXAMPLE.c', '020 7946 0123', '0044 20 7946 0123', '602.555.0144'],
    '': ['r%z', 'ren_e', '\\', "'; --", 'other', '0199'],
  }
  for (const [id, queries] of Object.entries(expected))
    for (const q of queries) t.equal(await found({ q }), id, q)
  t.equal(await found({ q: 'renée' }, agent), 'theirs,renee')
})

t.test('each filter narrows the list', async (t) => {
  await agent.patch(`leads/${renee.id}`, { status: 'qualified', last_name: 'Vega' })
  const cases = [
    [{ status: 'qualified' }, 'renee'],
    [{ q: 'vega' }, 'renee'],
    [{ source: 'web' }, 'renee'],
    [{ campaign: 'spring' }, 'sean'],
    [{ campaign: 'spring', source: 'web' }, ''],
    [{ phone: '6025550144' }, 'sean'],
    [{ email: ' SEAN@example.com' }, 'sean'],
    [{ external_id: 'theirs' }, ''],
    [{ created_from: renee.created_at }, 'sean,renee'],
    [{ created_to: renee.created_at }, ''],
  ]
  for (const [query, expected] of cases) t.equal(await found(query), expected, JSON.stringify(query))
  t.equal(await found({ client_id: rival.client_id }, agent), 'theirs')
  for (const query of ['phone=555', 'status=won', 'created_from=today', 'callable=maybe'])
    t.equal((await acme.get(`leads?${query}`)).status, 400)

  await atTime(t, '2026-03-05T05:30:00Z', () => post({ external_id: 'late', email: 'late@example.com' }))
  t.equal(
    await found({ created_from: '2026-03-04', created_to: '2026-03-04' }),
    'late',
    "a date is the centre's whole day",
  )
})

t.test('the index, a lead and the list come as HAL when asked', async (t) => {
  const hal = (path) => acme.get(path, { accept: 'application/hal+json' })
  const index = await hal('/api/v1')
  t.match(index.headers, { 'content-type': /^application\/hal\+json/, vary: 'Accept' })
  t.notOk(index.body._links.clients)
  const first = (await hal(`${index.body._links.leads.href}?limit=1`)).body
  const [second] = (await hal(first._links.next.href)).body._embedded.leads
  t.not(second.id, first._embedded.leads[0].id)
  const { _links, ...lead } = (await hal(second._links.self.href)).body
  t.strictSame(lead, (await acme.get(_links.self.href)).body)
})
