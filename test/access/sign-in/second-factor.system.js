import t from 'tap'
import { atTime, sessionOf, startApp, tally } from '../../support/app.js'
import { tablesHolding } from '../../support/database.js'
import { codeFor, oathtool } from '../../support/oathtool.js'
import { leadgate } from '../../support/processes.js'
import '../../support/quick-hashes.js'

const PASSWORD = 'correct horse battery'
const { skip } = oathtool
const gate = await startApp(t, { SECOND_FACTOR_ROLES: 'admin' })
const admin = await gate.client('admin')
const other = await gate.another()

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
