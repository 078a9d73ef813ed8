// The many ways in which senders say that a person must not be called, and things that only look like that.
import t from 'tap'
import { phone, startApp } from '../support/app.js'

const gate = await startApp(t)
const acme = await gate.partner()
let next = 0
const post = async (fields, who = acme) => (await who.post('leads', { phone: phone(next++), ...fields })).body

const OPT_OUTS = [
  { 'Opted Out of Calls': 'Yes' },
  { 'Never Call': 'Y' },
  { stop_calling: 'yes' },
  { 'Nicht anrufen': 'ja' },
  { 'No llamar': 'sí' },
  { Blacklisted: 1 },
  { DNC: 'Active' },
  { 'Phone Consent': 'Revoked' },
  { tcpa_consent: 'No' },
  { TCPAOptIn: false },
  { call_permission: 'denied' },
  { 'Preferred Contact Method': 'Do not contact' },
  { 'Can Call': 'Do Not Allow' },
  { do_not_call: {} },
  { 'How should we contact you?': 'Do not call me' },
  { 'Anything else?': ['Send a brochure', 'No calls, please'] },
  { notes: 'Please don’t call.' },
  { dnd: true },
  { dnc: { federal: { status: 'listed' } } },
  { dnd: false, dndSettings: { Email: { status: 'inactive' }, Call: { status: 'active' } } },
  { contact_preferences: { email: true, phone: false } },
  { consent: { do_not_call: true } },
  { consent: { calls: false } },
  { custom: { dnc: 'Y' } },
  { 'custom.Do Not Call': 'yes' },
  { custom: { preferences: { calls: 'no' } } },
]

const LOOKALIKES = [
  { 'DNC Scrubbed': 'Yes' },
  { emailBlacklisted: true },
  { 'Blacklist reason': 'none given' },
  { 'Phone Consent': 'Granted' },
  { 'Phone Consent': '' },
  { tcpa_consent: 'I agree to be called.' },
  { tcpa_litigator: 'No' },
  { tcpa: false },
  { 'Preferred Contact Method': 'E-mail' },
  { dnd: false, dndSettings: {} },
  { dndSettings: { Email: { status: 'active' }, Call: { status: 'inactive' } } },
  { preferences: { email: false, phone: true } },
  { spouse: { phone: false } },
  { Spouse: 'Do not call' },
  { 'Best time': 'Do not call before 10' },
  { do_not_call: false, notes: 'Do not call' },
  { do_not_call: false, custom: { dnc: 'Y' } },
]

t.test('each is flagged, with a warning', async (t) => {
  for (const fields of OPT_OUTS)
    t.hasStrict(
      await post(fields),
      { do_not_call: true, warnings: [{ field: 'do_not_call' }] },
      JSON.stringify(fields),
    )
})

t.test('none of these is', async (t) => {
  for (const fields of LOOKALIKES)
    t.hasStrict(await post(fields), { do_not_call: false }, JSON.stringify(fields))
})

t.test('a change to a stored lead is read the same way', async (t) => {
  for (const method of ['patch', 'put']) {
    for (const fields of [...OPT_OUTS, ...LOOKALIKES]) {
      const { id, phone } = await post({})
      const { body } = await acme[method](`leads/${id}`, { phone, ...fields })
      t.equal(body.do_not_call, OPT_OUTS.includes(fields), `${method} ${JSON.stringify(fields)}`)
    }
  }
})

t.test('once the centre has cleared the flag, only a new opt-out sets it again', async (t) => {
  const { id, notes, custom } = await post({ notes: 'Do not call', custom: { preferences: { calls: 'no' } } })
  await (await gate.client('admin')).patch(`leads/${id}`, { do_not_call: false })
  const isFlaggedBy = async (change) => (await acme.patch(`leads/${id}`, change)).body.do_not_call
  t.equal(await isFlaggedBy({ notes, custom: { ...custom, loan: 1 } }), false)
  t.equal(await isFlaggedBy({ custom: { ...custom, dnc: 'Y' } }), true)
})

t.test('a name that may be a consent or a phone is read by its value', async (t) => {
  const posted = await post({ phone: undefined, 'Opt In Phone': '(312) 555-0188' })
  t.hasStrict(posted, { phone: '+13125550188', do_not_call: false })
  const file = 'Name,Consent Phone\nAna Ruiz,312-555-0189\n'
  t.hasStrict((await acme.post('leads/import', Buffer.from(file))).body, { accepted: 1 })
})

t.test('a field_map overrules the guess', async (t) => {
  const mapped = await gate.partner({ field_map: { Blacklisted: 'custom.dnc' } })
  t.hasStrict(await post({ Blacklisted: 1 }, mapped), { do_not_call: false, custom: { dnc: 1 } })
})

t.test('an opt-out in custom is no way to change the rest of a lead that is being worked', async (t) => {
  const { id } = await post({})
  await (await gate.client('agent')).patch(`leads/${id}`, { status: 'contacted' })
  t.equal((await acme.patch(`leads/${id}`, { custom: { dnc: 'Y', loan: 1 } })).status, 409)
})
