import { chmodSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { freePort } from '#db/embedded/server.js'
import { eventually, phone, startApp, tally } from '../support/app.js'
import { newDatabase, query, scratchFolder } from '../support/database.js'
import { background, needs } from '../support/processes.js'

const redis = needs('redis-server')
const pgbouncer = needs('pgbouncer')

t.test(
  'instances share rate limits through Redis, and keep their own while it is away',
  { skip: redis.skip },
  async (t) => {
    const port = await freePort()
    async function startRedis() {
      const server = background(t, redis.path, ['--port', port, '--bind', '127.0.0.1', '--save', ''])
      await eventually(() => server.output.includes('Ready to accept'))
      return server
    }
    const server = await startRedis()
    const gate = await startApp(t, { REDIS_URL: `redis://127.0.0.1:${port}`, RATE_LIMIT_PER_MINUTE: '4' })
    const other = await gate.another()

    async function allowedOfTwelve() {
      const acme = await gate.partner()
      const statuses = []
      for (let n = 0; n < 12; n++) statuses.push((await (n % 2 ? acme : acme.at(other)).get('me')).status)
      return tally(statuses)
    }
    t.strictSame(await allowedOfTwelve(), { 200: 4, 429: 8 })
    server.child.kill('SIGSTOP')
    t.strictSame(await allowedOfTwelve(), { 200: 8, 429: 4 }, 'hung')
    await server.stop('SIGKILL')
    t.strictSame(await allowedOfTwelve(), { 200: 8, 429: 4 }, 'gone')
    await startRedis()
    t.ok(await eventually(async () => (await allowedOfTwelve())[200] === 4), 'back')
  },
)

t.test(
  'it migrates and decides exactly through PgBouncer in transaction mode',
  { skip: pgbouncer.skip },
  async (t) => {
    const url = new URL(await newDatabase())
    const folder = scratchFolder()
    const port = await freePort()
    chmodSync(folder, 0o755)
    writeFileSync(
      join(folder, 'pgbouncer.ini'),
      `[databases]\nleads = host=${url.hostname} port=${url.port} dbname=${url.pathname.slice(1)} user=${url.username} password=${url.password}
[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any
pool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n`,
    )
    const asUser = process.getuid?.() === 0 ? ['--user', 'nobody'] : []
    background(t, pgbouncer.path, [...asUser, join(folder, 'pgbouncer.ini')])
    const DATABASE_URL = `postgres://any@127.0.0.1:${port}/leads`
    await eventually(() => query(DATABASE_URL, 'select').catch(() => false))

    const PUBLIC_URL = 'http://127.0.0.1'
    const [gate, other] = await Promise.all([
      startApp(t, { DATABASE_URL, PUBLIC_URL }),
      startApp(t, { DATABASE_URL, PUBLIC_URL }),
    ])
    const acme = await gate.partner({ daily_cap: 30 })
    const posts = Array.from({ length: 200 }, (_, n) =>
      (n % 2 ? acme : acme.at(other)).post('leads', { phone: phone(n % 25) }, { 'idempotency-key': `k${n}` }),
    )
    t.strictSame(tally((await Promise.all(posts)).map(({ status }) => status)), { 201: 25, 409: 175 })

    const [{ id }] = (await acme.get('leads')).body.data
    t.equal((await acme.patch(`leads/${id}`, { notes: 'x' })).status, 200)
    t.equal((await acme.delete(`leads/${id}`)).status, 204)
    t.equal((await acme.get('events')).body.data.length, 27)
    t.equal((await acme.get('leads/export')).text.trim().split('\n').length, 25)
    t.equal(
      (
        await gate.oauth('token', acme, {
          grant_type: 'refresh_token',
          refresh_token: acme.tokens.refresh_token,
        })
      ).status,
      200,
    )
  },
)
