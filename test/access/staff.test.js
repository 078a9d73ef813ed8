import t from 'tap'
import { hashPassword } from '#domain/access/staff/passwords.js'
import { caller, FORM, phone, startApp } from '../support/app.js'
import '../support/quick-hashes.js'

const gate = await startApp(t, { AUTH_FAILURES_PER_MINUTE: '1000' })
const admin = await gate.client('admin')
const password = 'correct horse battery'
let count = 0

const newUser = async (role = 'admin') =>
  (await admin.post('users', { username: `User${count++}`, password, role })).body
const attempt = (username, secret = password, from = '127.0.0.1') =>
  gate.guest.from(from).post('session', { username, password: secret })
const browser = async ({ username }) =>
  caller(gate.app, { cookie: (await attempt(username)).headers['set-cookie'].split(';')[0] })
const status = async (who) => (await who.get('me')).status

t.test('signing in sets a guarded cookie, on several devices, and signing out ends just one', async (t) => {
  const user = await newUser('agent')
  const reply = await attempt(user.username.toUpperCase())
  t.match(reply.headers['set-cookie'], /^leadgate_session=lgu_.*HttpOnly; SameSite=Strict$/)
  t.hasStrict(reply.body, { type: 'user', role: 'agent', reach: 'all' })

  const desk = await browser(user)
  const laptop = await browser(user)
  t.equal((await desk.get('clients')).status, 403)
  t.equal((await desk.delete('session')).status, 204)
  t.strictSame([await status(desk), await status(laptop)], [401, 200])
  await admin.patch(`users/${user.id}`, { disabled: true })
  t.strictSame([await status(laptop), (await attempt(user.username)).status], [401, 401])
})

t.test('a session slides while it is used, up to its absolute limit', async (t) => {
  const user = await newUser()
  const idle = await browser(user)
  const busy = await browser(user)
  const start = Date.now()
  let hours = 0
  t.capture(Date, 'now', () => start + hours * 3_600_000)
  const seen = []
  for (hours = 7; hours < 7 * 24; hours += 7) seen.push(await status(busy))
  t.strictSame(new Set(seen), new Set([200]))
  t.equal(await status(busy), 401)
  hours = 9
  t.equal(await status(idle), 401)
})

t.test('a password change needs the old one, and ends the other sessions', async (t) => {
  const user = await newUser('agent')
  const desk = await browser(user)
  const laptop = await browser(user)
  const change = async (current_password, next) =>
    (await desk.put('me/password', { current_password, password: next })).status
  t.strictSame([await change('wrong', 'another long password'), await change(password, 'short')], [422, 422])
  t.equal(await change(password, 'another long password'), 204)
  t.strictSame([await status(desk), await status(laptop)], [200, 401])
})

t.test('an unknown name gets the same reply as a wrong password, and guessing is throttled', async (t) => {
  const user = await newUser()
  const colleague = await newUser()
  const wrong = await attempt(user.username, 'wrong')
  const unknown = await attempt('nobody', 'wrong')
  t.strictSame({ ...wrong.body, request_id: '' }, { ...unknown.body, request_id: '' })

  const guesses = await Promise.all(
    Array.from({ length: 15 }, (_, n) => attempt(user.username, `guess ${n}`)),
  )
  t.strictSame(guesses.map(({ status }) => status).sort(), [...Array(9).fill(401), ...Array(6).fill(429)])
  t.equal((await attempt(user.username)).status, 429, 'the right guess would be refused too')
  t.equal((await attempt(colleague.username)).status, 201)
  t.equal((await attempt(user.username, password, '127.0.0.2')).status, 201)
})

t.test('a password hashed at a lower cost is rehashed at sign-in', async (t) => {
  const { id, username } = await newUser()
  await gate.sql('update users set password_hash = $1 where id = $2', [
    await hashPassword(password, [10, 8, 1]),
    id,
  ])
  t.equal((await attempt(username)).status, 201)
  t.match(
    (await gate.sql('select password_hash from users where id = $1', [id]))[0].password_hash,
    /^\$scrypt\$ln=15,r=8,p=3\$/,
  )
  t.equal((await attempt(username)).status, 201)
})

t.test('a cookie changes nothing from another site', async (t) => {
  const desk = await browser(await newUser())
  const path = `leads?client_id=${admin.client_id}`
  const post = async (headers, body = { phone: phone(count++) }) =>
    (await desk.post(path, body, headers)).body.code
  t.equal(await post({ origin: 'https://evil.example' }), 'cross_site')
  t.equal(await post({ origin: 'null' }), 'cross_site')
  t.equal(await post({ 'sec-fetch-site': 'same-site', origin: gate.url }), 'cross_site')
  t.equal(await post(FORM, `phone=${phone(count++)}`), 'cross_site')
  t.equal(await post({ 'sec-fetch-site': 'same-origin' }), undefined)
  t.equal(await post({ origin: gate.url }), undefined)
  t.equal(
    (await gate.guest.post('session', { username: 'x', password }, { origin: 'https://evil.example' }))
      .status,
    403,
  )
  t.match((await desk.post('leads', { phone: phone(count++) })).body.detail, /staff must name the client/)
})
