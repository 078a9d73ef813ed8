// One `leadgate start` with several workers is one server to its callers and its operator.
import { readFileSync, writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import t from 'tap'
import { basic, eventually, FORM, phone, SECRET_KEY, tally } from '../support/app.js'
import { newDatabase, query, scratchFolder } from '../support/database.js'
import { leadgateJson, serve } from '../support/processes.js'

const skip = process.platform !== 'linux' && 'it finds the workers in /proc'
const env = { DATABASE_URL: await newDatabase(process.env.TEST_TEMPLATE), SECRET_KEY }
const cwd = scratchFolder()
const server = skip || (await serve(t, { ...env, WORKERS: '2' }, { cwd }))
const workersOf = ({ child: { pid } }) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g)?.map(Number) ?? []

/** Each request has a connection of its own, so that they go to the workers in turn. */
const send = (method, path, headers, body) =>
  new Promise((resolve, reject) =>
    request(server.url + path, { method, headers, agent: false }, async (reply) =>
      resolve({ status: reply.statusCode, text: await text(reply) }),
    )
      .on('error', reject)
      .end(body),
  )

async function client(role, ...flags) {
  const { client_id, client_secret } = await leadgateJson(
    env,
    'clients',
    'create',
    role,
    '--role',
    role,
    ...flags,
  )
  const granted = await send(
    'POST',
    '/oauth/token',
    { ...FORM, authorization: basic(client_id, client_secret) },
    'grant_type=client_credentials',
  )
  const headers = {
    authorization: `Bearer ${JSON.parse(granted.text).access_token}`,
    'content-type': 'application/json',
  }
  const call = (method, path, body, more) =>
    send(method, path.replace(/^(?!\/)/, '/api/v1/'), { ...headers, ...more }, JSON.stringify(body))
  return Object.assign(call, { client_id })
}
const statuses = async (length, ask) =>
  tally((await Promise.all(Array.from({ length }, (_, n) => ask(n)))).map(({ status }) => status))
const admin = skip || (await client('admin'))

t.test('duplicates, caps and retries are exact, and the metrics add up', { skip }, async (t) => {
  const acme = await client('partner', '--daily-cap', '21')
  t.strictSame(
    await statuses(10, () => acme('POST', 'leads', { phone: phone(0) }, { 'idempotency-key': 'once' })),
    { 201: 10 },
  )
  t.match(await acme('POST', 'leads', { phone: phone(1) }, { 'idempotency-key': 'once' }), {
    status: 422,
    text: 'idempotency_mismatch',
  })
  t.strictSame(await statuses(10, () => acme('POST', 'leads', { phone: phone(0) })), { 409: 10 })
  t.strictSame(await statuses(30, (n) => acme('POST', 'leads', { phone: phone(n + 1) })), {
    201: 20,
    422: 10,
  })
  const { text } = await admin('GET', '/metrics')
  t.match(text, /^leadgate_submissions_total\{outcome="duplicate"\} 10$/m)
  t.match(text, /^leadgate_http_request_duration_seconds_count\{[^}]*status="201"[^}]*\} 30$/m)
  t.equal(text.match(/^leadgate_webhook_deliveries_pending /gm).length, 1)
})

t.test('a rate limit is one, and a change holds in every worker at once', { skip }, async (t) => {
  const acme = await client('partner')
  await admin('PATCH', `clients/${acme.client_id}`, { rate_limit_per_minute: 10 })
  t.strictSame(await statuses(30, () => acme('GET', 'me')), { 200: 10, 429: 20 })
  await admin('PATCH', `clients/${acme.client_id}`, { disabled: true })
  t.strictSame(await statuses(4, () => acme('GET', 'me')), { 401: 4 })
})

const countOfRequests = async () =>
  [...(await admin('GET', '/metrics')).text.matchAll(/^leadgate_http_\w+_count\{.*\} (\d+)$/gm)].reduce(
    (sum, [, count]) => sum + Number(count),
    0,
  )

t.test('a worker that is stuck holds up neither the metrics nor a change', { skip }, async (t) => {
  const acme = await client('partner')
  const before = await countOfRequests()
  const [stuck] = workersOf(server)
  process.kill(stuck, 'SIGSTOP')
  t.teardown(() => process.kill(stuck, 'SIGCONT'))
  // It is handed one more connection, and then none until it has taken that.
  await Promise.race([admin('GET', 'me'), admin('GET', 'me')])
  t.ok((await countOfRequests()) > before)
  t.equal((await admin('PATCH', `clients/${acme.client_id}`, { disabled: true })).status, 200)
})

t.test(
  "a worker that dies is replaced by one with the primary's settings, and no count falls",
  { skip },
  async (t) => {
    const before = await countOfRequests()
    writeFileSync(join(cwd, '.env'), 'STALL_TIMEOUT=abc')
    for (const dead of workersOf(server)) process.kill(dead, 'SIGKILL')
    await eventually(() => server.output.match(/Starting another/g)?.length === 2)
    await eventually(async () => (await admin('GET', 'me').catch(() => ({}))).status === 200, 30_000)
    t.equal(workersOf(server).length, 2)
    t.strictSame(await statuses(4, () => admin('GET', 'me')), { 200: 4 })
    t.ok((await countOfRequests()) > before)
  },
)

t.test('a stop answers what it has begun, and leaves no process', { skip }, async (t) => {
  const acme = await client('partner')
  const workers = workersOf(server)
  const leads = (from) => Array.from({ length: 1000 }, (_, n) => ({ phone: phone(from * 1000 + n) }))
  const replies = [1, 2, 3, 4].map((from) => acme('POST', 'leads/batch', { leads: leads(from) }))
  await Promise.race(replies)
  t.equal(await server.stop(), 0)
  t.strictSame(await statuses(4, (n) => replies[n]), { 200: 4 })
  t.equal(
    (await query(env.DATABASE_URL, 'select from leads where client_id = $1', [acme.client_id])).length,
    4000,
  )
  for (const pid of workers) t.throws(() => process.kill(pid, 0), { code: 'ESRCH' })
  const logged = server.output.split('\n').filter((line) => line.includes('leads/batch'))
  t.strictSame(
    logged.map((line) => JSON.parse(line).status),
    [200, 200, 200, 200],
  )
})
