import { connect } from 'node:net'
import t from 'tap'
import { withLock } from '#db/locks.js'
import { GroupQueue } from '#domain/leads/writer/group-queue.js'
import { eventually, phone, startApp } from '../support/app.js'
import { newDatabase } from '../support/database.js'
import { wireTo } from '../support/wire.js'

for (const state of ['cut', 'silent']) {
  t.test(`while the database is ${state}, callers get a 503, and service resumes by itself`, async (t) => {
    const wire = await wireTo(t, await newDatabase())
    const gate = await startApp(t, { DATABASE_URL: wire.url })
    const acme = await gate.partner()
    const post = () => acme.post('leads', { phone: phone(0) }, { 'idempotency-key': 'once' })
    await acme.post('leads', { phone: phone(1) })
    wire.state = state
    if (state === 'cut') wire.cut()

    for (const reply of await Promise.all([post(), acme.get('leads'), gate.guest.get('/health/ready')])) {
      t.match(reply, { status: 503, headers: { 'retry-after': /^\d+$/ }, body: { code: 'unavailable' } })
    }
    t.equal((await gate.guest.get('/health/live')).status, 200)
    wire.state = 'up'
    await eventually(async () => (await post()).status === 201, 60_000)
    t.equal((await acme.get('leads')).body.data.length, 2)
  })
}

t.test('an instance that freezes with the lock loses it, and what it was writing', async (t) => {
  const gate = await startApp(t)
  const acme = (await gate.partner()).at(await gate.another())
  const frozen = withLock(gate.app.db, 'leads', async (trx) => {
    await trx
      .insertInto('legal_holds')
      .values({ phone: phone(0), created_by: 'test', created_at: new Date() })
      .execute()
    t.equal((await acme.post('leads', { phone: phone(0) })).status, 201)
  })
  await t.rejects(frozen)
  t.strictSame(await gate.sql('select from legal_holds'), [])
})

t.test('past its capacity the queue refuses work at once, and a small job passes large ones', async (t) => {
  const groups = []
  const queue = new GroupQueue(async (jobs) => groups.push(jobs) && jobs, { group: 11, waiting: 21 })
  const pushed = Object.entries({ first: 1, large: 10, larger: 10, small: 1, excess: 1 }).map(([job, size]) =>
    queue.push(job, size),
  )
  await t.rejects(pushed.pop(), { code: 'overloaded' })
  await Promise.all(pushed)
  t.strictSame(groups, [['first'], ['large', 'small'], ['larger']])
})

t.test('past its capacity the server sheds requests with a 503, and stores none of them', async (t) => {
  const gate = await startApp(t, { RATE_LIMIT_PER_MINUTE: '1000000' })
  const acme = await gate.partner()
  const replies = await Promise.all(
    Array.from({ length: 3000 }, (_, n) => acme.post('leads', { phone: phone(n) })),
  )
  const shed = replies.filter(({ status }) => status !== 201)
  t.ok(shed.length > 0 && shed.every(({ status, headers }) => status === 503 && headers['retry-after']))
  t.equal((await gate.sql('select from leads')).length, replies.length - shed.length)
  t.equal((await acme.post('leads', { phone: phone(9999) })).status, 201)
})

t.test('requests whose caller hung up take no room afterwards', async (t) => {
  let arrived = 0
  const neverAnswers = () => new Promise(() => arrived++)
  const gate = await startApp(
    t,
    {},
    (app) => void app.get('/slow', { config: { public: true } }, neverAnswers),
  )
  const status = async () => (await gate.guest.get('/.well-known/jwks.json')).status
  const socket = connect(gate.app.config.PORT, '127.0.0.1')
  socket.write('GET /slow HTTP/1.1\r\nhost: x\r\n\r\n'.repeat(2000))
  await eventually(() => arrived === 1000)
  t.equal(await status(), 503)
  t.equal(
    (await gate.guest.from('127.0.0.2').get('/.well-known/jwks.json')).status,
    200,
    'another caller finds room',
  )
  socket.destroy()
  await eventually(async () => (await status()) === 200)

  const replies = await Promise.all(Array.from({ length: 100 }, status))
  t.strictSame(new Set(replies), new Set([200]))
})

t.test('metrics count requests by pattern, and submissions by outcome', async (t) => {
  const gate = await startApp(t)
  const admin = await gate.client('admin')
  await admin.post('leads/batch', { leads: [{ phone: phone(0) }, { phone: phone(0) }] })
  await admin.get('leads/private')
  const { text } = await admin.get('/metrics')
  t.match(text, 'leadgate_submissions_total{outcome="duplicate"} 1')
  t.match(
    text,
    'leadgate_http_request_duration_seconds_count{method="GET",route="/api/v1/leads/:id",status="404"} 1',
  )
  t.match(text, 'process_resident_memory_bytes')
})
