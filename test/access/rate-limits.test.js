import t from 'tap'
import { startApp } from '../support/app.js'

const { partner, bearer, oauth } = await startApp(t, {
  RATE_LIMIT_PER_MINUTE: '5',
  AUTH_FAILURES_PER_MINUTE: '3',
})

async function statuses(count, send) {
  const seen = []
  while (seen.length < count) seen.push((await send()).status)
  return seen
}

t.test('each client has its own allowance, with headers that say what is left', async (t) => {
  const tight = await partner({ rate_limit_per_minute: 2 })
  const usual = await partner()
  t.match((await tight.get('me')).headers, { 'x-ratelimit-limit': '2', 'x-ratelimit-remaining': '1' })
  await tight.get('me')
  t.match(await tight.get('me'), {
    status: 429,
    body: { code: 'rate_limited' },
    headers: { 'retry-after': /^\d+$/ },
  })
  t.strictSame(await statuses(6, () => usual.get('me')), [200, 200, 200, 200, 200, 429])
})

t.test(
  'failed authentication is throttled by address, and valid credentials from there still pass',
  async (t) => {
    const acme = await partner()
    const grant = { grant_type: 'client_credentials' }
    t.strictSame(await statuses(4, () => bearer('wrong').get('me')), [401, 401, 401, 429])
    t.match(await oauth('token', { ...acme, client_secret: 'wrong' }, grant), {
      status: 429,
      body: { error: 'slow_down' },
    })
    t.equal((await bearer('wrong').from('127.0.0.2').get('me')).status, 401)
    t.equal((await oauth('token', acme, grant)).status, 200)
    t.equal((await acme.get('me')).status, 200)
  },
)
