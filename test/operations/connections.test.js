import { setImmediate as nextTurn } from 'node:timers/promises'
import { sql } from 'kysely'
import pg from 'pg'
import t from 'tap'
import { Pools } from '#db/pools.js'
import { FairSemaphore } from '#db/fair-semaphore.js'
import { eventually, phone, SECRET_KEY, startApp, tally } from '../support/app.js'
import { newDatabase, openEmbedded, query, scratchFolder } from '../support/database.js'
import { leadgateJson } from '../support/processes.js'
import { wireTo } from '../support/wire.js'

/** Makes every query of a table wait, as a slow one would, until the test ends or calls what this returns. */
async function holdUp(t, url, table) {
  const holder = new pg.Client(url)
  await holder.connect()
  await holder.query(`begin; lock ${table}`)
  t.teardown(() => holder.end())
  return () => holder.query('commit')
}

const heldUp = async (url) =>
  (
    await query(
      url,
      `select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`,
    )
  ).length

t.test("one caller's slow reads hold four connections, and nobody else notices", async (t) => {
  const gate = await startApp(t)
  const hog = await gate.partner()
  const other = await gate.partner()
  const letGo = await holdUp(t, gate.env.DATABASE_URL, 'rejections')
  const slow = Array.from({ length: 60 }, () => hog.get('rejections'))
  await eventually(async () => (await heldUp(gate.env.DATABASE_URL)) === 4)

  t.equal((await other.post('leads', { phone: phone(0) })).status, 201)
  t.equal((await other.get('leads')).status, 200)
  t.equal((await hog.post('leads', { phone: phone(1) })).status, 201)
  t.equal((await gate.guest.get('/health/ready')).status, 200)
  t.equal(await heldUp(gate.env.DATABASE_URL), 4)
  await letGo()
  t.strictSame(tally((await Promise.all(slow)).map(({ status }) => status)), { 200: 60 })
})

t.test('with every shared connection taken, leads are still stored and the server is ready', async (t) => {
  const gate = await startApp(t)
  const partners = []
  for (let n = 0; n < 9; n++) partners.push(await gate.partner())
  const letGo = await holdUp(t, gate.env.DATABASE_URL, 'rejections')
  const slow = partners.map((partner) => partner.get('rejections'))
  await eventually(async () => (await heldUp(gate.env.DATABASE_URL)) === 7)
  slow.push(sql`select from rejections`.execute(gate.app.db))
  await eventually(async () => (await heldUp(gate.env.DATABASE_URL)) === 8)
  t.equal((await partners[0].post('leads', { phone: phone(0) })).status, 201)
  t.equal((await gate.guest.get('/health/ready')).status, 200)
  await letGo()
  await Promise.all(slow)
})

t.test('a free connection goes to whoever holds the fewest', async (t) => {
  const semaphore = new FairSemaphore(8)
  const admitted = []
  for (const caller of 'aaaaaabbbcd')
    semaphore.acquire(caller).then(
      () => admitted.push(caller),
      () => {},
    )
  await nextTurn()
  t.equal(admitted.join(''), 'aaaabbc')
  semaphore.release('a')
  await semaphore.acquire(null)
  await nextTurn()
  t.equal(admitted.join(''), 'aaaabbcd')
})

t.test(
  'PostgreSQL stops a query whose caller has hung up, and those that waited are never sent',
  async (t) => {
    const gate = await startApp(t)
    const acme = await gate.partner()
    await holdUp(t, gate.env.DATABASE_URL, 'rejections')
    const leaving = new AbortController()
    const options = { headers: acme.headers, signal: leaving.signal }
    for (let n = 0; n < 9; n++) fetch(`${gate.url}/api/v1/rejections`, options).catch(() => {})
    await eventually(async () => (await heldUp(gate.env.DATABASE_URL)) === 4)
    leaving.abort()
    await eventually(async () => (await heldUp(gate.env.DATABASE_URL)) === 0, 4000)
    t.equal((await acme.get('leads')).status, 200)
    t.notMatch(gate.log.join(), 'The request failed')
  },
)

t.test('a caller that hangs up before a streamed reply begins is no error of the server', async (t) => {
  let hasEnded = false
  const gate = await startApp(t, {}, (app) => {
    app.addHook('onError', async () => void (hasEnded = true))
    app.addIntakeRule(async () => {
      app.server.closeAllConnections()
      await nextTurn()
    })
  })
  const { headers } = await gate.partner()
  const options = { method: 'POST', headers: { ...headers, 'content-type': 'text/csv' } }
  await t.rejects(fetch(`${gate.url}/api/v1/leads/import`, { ...options, body: `phone\n${phone(0)}` }))
  await eventually(() => hasEnded)
  await nextTurn()
  t.notMatch(gate.log.join(), 'The request failed')
})

t.test('PostgreSQL stops a query that has timed out', async (t) => {
  const url = await newDatabase()
  const pools = new Pools(() => url, { timeoutMs: 300 })
  t.teardown(() => pools.close())
  await t.rejects(sql`select pg_sleep(600)`.execute(pools.writer), /took too long/)
  await eventually(
    async () =>
      (
        await query(
          url,
          `select from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'`,
        )
      ).length === 0,
  )
  t.strictSame((await sql`select 1 as one`.execute(pools.writer)).rows, [{ one: 1 }])
})

t.test(
  'on a read-only database it is not ready, and after a switch-over one refusal is all it takes',
  async (t) => {
    const old = await openEmbedded(scratchFolder())
    const promoted = await openEmbedded(scratchFolder())
    t.teardown(() => Promise.all([old.close(), promoted.close()]))
    const wire = await wireTo(t, old.url)
    const gate = await startApp(t, { DATABASE_URL: wire.url })
    const acme = await gate.partner()
    await Promise.all([acme.post('leads', { phone: phone(0) }), acme.get('leads'), acme.get('leads')])
    const backup = `${scratchFolder()}/moved.gz`
    await leadgateJson(gate.env, 'backup', backup)
    await leadgateJson({ DATABASE_URL: promoted.url, SECRET_KEY }, 'restore', backup)
    await query(promoted.url, `alter role leadgate password '${new URL(old.url).password}'`)

    await query(old.url, 'alter system set default_transaction_read_only = on')
    await query(old.url, 'select pg_reload_conf()')
    await eventually(
      async () => (await gate.guest.get('/health/ready')).body.detail === 'The database is read-only.',
    )
    t.equal((await acme.get('leads')).status, 200, 'reads go on')

    wire.port = new URL(promoted.url).port
    const statuses = []
    for (let n = 1; n <= 5; n++) statuses.push((await acme.post('leads', { phone: phone(n) })).status)
    t.strictSame(statuses.slice(1), [201, 201, 201, 201])
    t.equal((await acme.get('leads')).body.data[0].phone, phone(5), 'reads have moved too')
    t.equal((await gate.guest.get('/health/ready')).status, 200)
    await gate.app.close()
  },
)

t.test('while the disk is full it is not ready, and afterwards it is', async (t) => {
  const gate = await startApp(t)
  const acme = await gate.partner()
  await gate.sql(`
    create function no_room() returns trigger language plpgsql as 'begin raise disk_full; end';
    create trigger no_room before insert on leads execute function no_room()`)
  t.equal((await acme.post('leads', { phone: phone(0) })).status, 503)
  t.match(await gate.guest.get('/health/ready'), {
    status: 503,
    body: { detail: "The database's disk is full." },
  })
  await gate.sql('drop trigger no_room on leads')
  t.ok(await eventually(async () => (await gate.guest.get('/health/ready')).status === 200))
})

t.test("a time is read alike whatever the server's time zone", async (t) => {
  const { db } = (await startApp(t)).app
  const stored = ['2026-03-04 05:06:07Z', '2026-03-04 05:06:07.5Z', '2026-12-31 23:59:59.012999Z']
  const read = ['2026-03-04T05:06:07.000Z', '2026-03-04T05:06:07.500Z', '2026-12-31T23:59:59.012Z']
  for (const zone of ['UTC', 'Asia/Kolkata', 'America/Chicago']) {
    const { rows } = await db.transaction().execute(async (transaction) => {
      await sql`select set_config('timezone', ${zone}, true)`.execute(transaction)
      return sql`select unnest(${stored}::timestamptz[]) as at`.execute(transaction)
    })
    t.strictSame(
      rows.map(({ at }) => at),
      read,
      zone,
    )
  }
})
