import t from 'tap'
import { atTime, sessionOf, startApp, tally } from '../../support/app.js'
import {
  button,
  inBrowser,
  link,
  openPage,
  PASSWORD,
  picture,
  seriousFindings,
} from '../../support/browser.js'
import { tablesHolding } from '../../support/database.js'
import { leadgate, needs, run } from '../../support/processes.js'

const { path: oathtool, skip } = needs('oathtool')
const gate = await startApp(t, { SECOND_FACTOR_ROLES: 'admin' })
const admin = await gate.client('admin')
const other = await gate.another()

const codeFor = async (secret, inSeconds = 0) =>
  (
    await run(oathtool, ['--totp', '-b', secret, `--now=@${Math.floor(Date.now() / 1000) + inSeconds}`])
  ).stdout.trim()
const attempt = async (username, code, guest = gate.guest) =>
  (await guest.post('session', { username, password: PASSWORD, code })).body.code ?? 'in'

async function enrolled(username) {
  await admin.post('users', { username, role: 'agent', password: PASSWORD })
  const user = await sessionOf(gate, username, PASSWORD)
  const { secret } = (await user.post('me/second-factor', { current_password: PASSWORD })).body
  const first = await codeFor(secret)
  return { user, secret, first, ...(await user.put('me/second-factor', { code: first })).body }
}

t.test('a password alone is not enough, and each code works once across instances', { skip }, async (t) => {
  const { user, secret, first, recovery_codes } = await enrolled('ana')
  t.strictSame(
    [await attempt('ana'), await attempt('ana', first), await attempt('ana', await codeFor(secret, 120))],
    ['second_factor_required', 'invalid_credentials', 'invalid_credentials'],
  )
  for (const code of [await codeFor(secret, 30), recovery_codes[0].toUpperCase()])
    t.strictSame(tally(await Promise.all([gate, other].map(({ guest }) => attempt('ana', code, guest)))), {
      in: 1,
      invalid_credentials: 1,
    })
  for (const text of [secret, recovery_codes[1].replaceAll('-', '')])
    t.strictSame(await tablesHolding(gate.env.DATABASE_URL, text), [])

  t.equal((await user.post('me/second-factor', { current_password: PASSWORD })).status, 409)
  const remove = async (code) =>
    (await user.post('me/second-factor/removal', { current_password: PASSWORD, code })).status
  t.strictSame(
    [await remove('000000'), await remove(recovery_codes[1]), await attempt('ana')],
    [422, 204, 'in'],
  )
})

t.test(
  'guesses are throttled for the user, from wherever they come, and the command resets it',
  { skip },
  async (t) => {
    const { user, recovery_codes } = await enrolled('ben')
    const guesses = await Promise.all(
      Array.from({ length: 9 }, (_, n) =>
        attempt('ben', `00000${n}`, [gate, other][n % 2].guest.from(`127.0.2.${n + 1}`)),
      ),
    )
    t.strictSame(tally(guesses), { invalid_credentials: 5, rate_limited: 4 })
    t.equal(await attempt('ben', recovery_codes[0]), 'rate_limited')
    t.equal(await atTime(t, Date.now() + 61_000, () => attempt('ben', recovery_codes[0])), 'in')
    await leadgate(gate.env, ['users', 'reset-second-factor', 'ben'])
    t.strictSame([(await user.get('me')).status, await attempt('ben')], [401, 'in'])
  },
)

t.test('a user sees and ends their own sessions, and nobody else’s', async (t) => {
  for (const username of ['cleo', 'dev'])
    await admin.post('users', { username, role: 'agent', password: PASSWORD })
  const desk = await sessionOf(gate, 'cleo', PASSWORD)
  const home = await sessionOf(gate, 'cleo', PASSWORD)
  const dev = await sessionOf(gate, 'dev', PASSWORD)
  const { data } = (await desk.get('me/sessions')).body
  t.hasStrict(data, [{ current: false, ip: '127.0.0.1' }, { current: true }])
  const path = `me/sessions/${data[0].id}`
  t.strictSame(
    [(await dev.delete(path)).status, (await desk.delete(path)).status, (await home.get('me')).status],
    [404, 204, 401],
  )
})

t.test(
  'a role that needs one can do nothing else until it is set up',
  { ...inBrowser, skip: skip || inBrowser.skip },
  async (t) => {
    await admin.post('users', { username: 'boss', role: 'admin', password: PASSWORD })
    t.equal((await (await sessionOf(gate, 'boss', PASSWORD)).get('leads')).status, 403)
    const page = await openPage(t)
    async function givePassword() {
      await page.getByLabel('Username').fill('boss')
      await page.getByLabel('Password').fill(PASSWORD)
      await button(page, 'Sign in').click()
    }
    await page.goto(gate.url)
    await givePassword()
    await page.getByLabel('Current password').fill(PASSWORD)
    await button(page, 'Set it up').click()
    const secret = await page.locator('pre').textContent()
    await picture(page, 'second-factor')
    t.strictSame(await seriousFindings(page), [])
    await page.getByRole('textbox', { name: 'Code' }).fill(await codeFor(secret))
    await button(page, 'Confirm').click()
    await button(page, 'I have kept them').click()
    await link(page, 'Staff').waitFor()
    await button(page, 'Sign out').click()
    await givePassword()
    await page.getByLabel('Code').fill(await codeFor(secret, 30))
    await button(page, 'Sign in').click()
    await link(page, 'Staff').waitFor()
  },
)
