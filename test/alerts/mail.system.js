import t from 'tap'
import { mailStatements } from '#domain/billing/notices.js'
import { atTime, eventually, phone, sessionOf, startApp } from '../support/app.js'
import { newCertificate } from '../support/certificate.js'
import { mailpit, mailServer } from '../support/mailpit.js'
import { codeFor, oathtool } from '../support/oathtool.js'

const { skip } = mailpit
const PASSWORD = 'correct horse battery'
const tokenIn = ({ Text }) => /#(lgv_\S+)/.exec(Text)[1]

async function centre(t, flags) {
  const mail = await mailServer(t, flags)
  const gate = await startApp(t, { ...mail.settings, ACCESS_TOKEN_TTL: '86400' })
  const sent = () =>
    eventually(async () => (await gate.sql('select from messages')).length === 0).then(mail.inbox)
  return { mail, gate, sent, admin: await gate.client('admin') }
}

t.test('an invitation outlasts an outage and a restart, and is sent once', { skip }, async (t) => {
  const { mail, gate, admin, sent } = await centre(t)
  const { id } = (await admin.post('users', { username: 'ana', role: 'agent', email: 'ana@example.com' }))
    .body
  await admin.post(`users/${id}/invitation`)
  const { url, mailed_to } = (await admin.post(`users/${id}/invitation`)).body
  const alert = await eventually(async () => (await admin.get('alerts')).body.data[0])
  t.match([mailed_to, alert.message], ['ana@example.com', 'An e-mail to a user cannot be sent'])
  t.notMatch(JSON.stringify([gate.log, await gate.sql('select * from messages')]), url.split('#')[1])
  await gate.app.close()
  await mail.start()
  await Promise.all([gate.another(), gate.another()])
  t.strictSame(
    (await sent()).map(({ To, Text }) => [To[0].Address, Text.includes(url)]),
    [['ana@example.com', true]],
  )
})

t.test(
  'a reset tells a stranger nothing, works once, and leaves the second factor',
  { skip: skip || oathtool.skip },
  async (t) => {
    const { mail, gate, admin, sent } = await centre(t)
    await mail.start()
    await admin.post('users', {
      username: 'ana',
      role: 'agent',
      email: 'ana@example.com',
      password: PASSWORD,
    })
    const ana = await sessionOf(gate, 'ana', PASSWORD)
    const { secret } = (await ana.post('me/second-factor', { current_password: PASSWORD })).body
    await ana.put('me/second-factor', { code: await codeFor(secret) })
    for (const username of ['nobody', 'ANA@example.com', 'ana', 'ana', 'ana'])
      t.hasStrict(await gate.guest.post('password-reset', { username }), { status: 204, text: '' })
    const tokens = (await sent()).map(tokenIn)
    t.equal(tokens.length, 3, 'a mailbox cannot be flooded')

    const password = 'another long password'
    const reset = async (token) => (await gate.guest.post('invitation', { token, password })).status
    t.strictSame([await reset(tokens[0]), await reset(tokens[0]), await reset(tokens[1])], [200, 401, 401])
    t.equal((await ana.get('me')).status, 401)
    t.equal(
      (await gate.guest.post('session', { username: 'ana', password })).body.code,
      'second_factor_required',
    )
  },
)

t.test('a name stays text in a subject, and a statement is announced once', { skip }, async (t) => {
  const { mail, gate, admin, sent } = await centre(t)
  await mail.start()
  const name = 'Åcme <b> Bcc: x@example.org'
  const acme = await gate.partner({ name, prices: [{ price: '10' }], mail_statements: true })
  await admin.post('users', {
    username: 'ben',
    role: 'partner',
    client_id: acme.client_id,
    email: 'ben@example.com',
  })
  const lastMonth = new Date(Date.now() - 12 * 3_600_000).setUTCDate(-5)
  await atTime(t, lastMonth, () => acme.post('leads', { phone: phone(1) }))
  await Promise.all([1, 2].map(() => mailStatements(gate.app.access, gate.app.config)))
  const month = new Date(lastMonth).toISOString().slice(0, 7)
  t.match(await sent(), [
    { Subject: /^Your statement/, Text: `/console/statements/${acme.client_id}/${month}` },
  ])

  await admin.post('alert-channels', { email: 'manager@example.com', kinds: ['partner_silent'] })
  await admin.patch(`clients/${acme.client_id}`, { silent_after_minutes: 1 })
  t.hasStrict(await mail.nth(2), {
    Subject: `Alert: The partner "${name}" has gone silent.`,
    HTML: '',
    Bcc: [],
  })
  t.equal((await sent()).length, 2)
})

for (const [scheme, flag] of [
  ['smtp', '--smtp-require-starttls'],
  ['smtps', '--smtp-require-tls'],
])
  t.test(`${scheme} checks the server's certificate`, { skip }, async (t) => {
    const { cert, key } = await newCertificate()
    const { mail, gate, admin } = await centre(t, [
      '--smtp-tls-cert',
      cert,
      '--smtp-tls-key',
      key,
      flag,
      '--smtp-auth-accept-any',
    ])
    await mail.start()
    const { id } = (await admin.post('alert-channels', { email: 'manager@example.com' })).body
    const SMTP_URL = `${scheme}://user:p%40ss@${mail.address}`
    const tryWith = async (more) =>
      (await admin.at(await gate.another({ SMTP_URL, ...more })).post(`alert-channels/${id}/test`)).body
    t.match(await tryWith({}), { sent: false, failure: /self.signed certificate/ })
    t.strictSame(
      [await tryWith({ SMTP_CA_FILE: cert }), (await mail.inbox()).length],
      [{ sent: true, failure: null }, 1],
    )
  })
