import t from 'tap'
import { eventually, phone } from '../support/app.js'
import { startCentre } from '../support/centre.js'
import { loadRegistry } from '../support/processes.js'

const { gate, admin, acme, post, take, reasonOf, outcomeOf, number, report } = await startCentre(t, {
  CONSENT_MAX_DAYS: '90',
})
await loadRegistry(
  gate.env,
  Array.from({ length: 200 }, (_, n) => phone(n)),
)

const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString()
const certificate_url = 'https://cert.example.com/1'
const text = 'I agree to be called.'

t.test('a number in a registry is called only with consent that is real and recent', async (t) => {
  const placeholders = [
    'n/a',
    'None',
    '-',
    '{{cert}}',
    'https://',
    'https://cert.example.com/',
    'https://cert.example.com/undefined',
  ]
  const consents = [
    [{ certificate_url }, null],
    [{ text, given_at: daysAgo(89) }, null],
    [{ text, given_at: daysAgo(91) }, 'registry'],
    [{ certificate_url, given_at: daysAgo(91) }, 'registry'],
    [{ text, given_at: daysAgo(-30) }, 'registry'],
    [{ text, given_at: 'n/a' }, 'registry'],
    [{ text: 'N/A', given_at: daysAgo(1) }, 'registry'],
    ...placeholders.map((certificate_url) => [{ certificate_url }, 'registry']),
  ]
  for (const [consent, reason] of consents) {
    const lead = await post(acme, { consent })
    t.strictSame(
      [await reasonOf(lead), (await take(lead, lead.id))?.id],
      [reason, reason ? undefined : lead.id],
      JSON.stringify(consent),
    )
  }
})

t.test('a placeholder is not the certificate that a partner must send', async (t) => {
  const strict = await gate.partner({ required_fields: ['consent.certificate_url'] })
  t.equal(await outcomeOf(strict, { phone: number(), consent: { certificate_url: 'n/a' } }), 'invalid')
  t.equal(await outcomeOf(strict, { phone: number(), consent: { certificate_url } }), 'accepted')
})

t.test('a placeholder can be replaced, but consent cannot', async (t) => {
  const lead = await post(acme, { consent: { certificate_url: 'n/a' } })
  const change = async (consent) => (await acme.patch(`leads/${lead.id}`, { consent })).status
  t.equal(await change({ certificate_url }), 200)
  t.equal((await take(lead))?.id, lead.id)
  t.strictSame([await change({ certificate_url: 'n/a' }), await change(null)], [422, 422])
})

t.test('the centre is told not to dial a second number that is in a registry', async (t) => {
  const { id, alt_phone } = await post(acme, { phone: phone(500), alt_phone: number() })
  t.hasStrict((await admin.get(`leads/${id}/callable`)).body, {
    callable: true,
    alt_phone_reason: 'registry',
  })
  t.equal((await acme.get(`leads/${id}/callable`)).body.alt_phone_reason, null)
  for (const dialled of [phone(500), alt_phone]) await report({ lead_id: id, phone: dialled, result: 'NA' })
  await eventually(
    async () => (await gate.sql(`select from attempts where breach = 'unjudged'`)).length === 0,
  )
  const [alert] = (await admin.get('alerts')).body.data.filter(({ kind }) => kind === 'rule_broken')
  t.match(alert.message, /barred: 1 [^,]*registry/, 'and a dialler that calls it is reported')
})
