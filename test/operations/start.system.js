import { once } from 'node:events'
import { chmodSync, cpSync, existsSync, mkdirSync, statSync } from 'node:fs'
import { request } from 'node:http'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { claimOn } from '#db/embedded/cluster.js'
import { freePort } from '#db/embedded/server.js'
import { eventually, phone, SECRET_KEY } from '../support/app.js'
import { lockFile, newDatabase, newDataDir, postgresPid, query, scratchFolder } from '../support/database.js'
import { background, connectAs, leadgate, leadgateJson, ROOT, run, serve } from '../support/processes.js'

t.test('every lead that got a 201 is there after kill -9, and tokens still work', async (t) => {
  const env = { DATA_DIR: newDataDir(), RATE_LIMIT_PER_MINUTE: '1000000' }
  const client = await leadgateJson(env, 'clients', 'create', 'Acme', '--role', 'partner')
  let server = await serve(t, env)
  const api = await connectAs(server.url, client)
  const acknowledged = []
  let next = 0

  for (const victims of [['node'], ['node', 'postgres']]) {
    const target = acknowledged.length + 150
    const posters = Array.from({ length: 16 }, async () => {
      while (next < 50_000) {
        const reply = await api('leads', { phone: phone(next++) })
        if (reply.status === 201) acknowledged.push(reply.headers.get('location').split('/').pop())
      }
    })
    const ended = Promise.allSettled(posters)
    await eventually(() => acknowledged.length >= target)
    if (victims.includes('postgres')) process.kill(postgresPid(env.DATA_DIR), 'SIGKILL')
    await server.stop('SIGKILL')
    await ended
    server = await serve(t, server.env)
  }
  const missing = []
  for (const id of acknowledged) if ((await api(`leads/${id}`)).status !== 200) missing.push(id)
  t.strictSame(missing, [])
})

t.test('SIGTERM lets a request in flight finish before the database stops', async (t) => {
  const env = { DATA_DIR: newDataDir() }
  const { client_id, client_secret } = await leadgateJson(env, 'clients', 'create', 'Acme')
  const server = await serve(t, env)
  const body = new URLSearchParams({ grant_type: 'client_credentials', client_id, client_secret })
  const { access_token } = await (await fetch(`${server.url}/oauth/token`, { method: 'POST', body })).json()

  const headers = { authorization: `Bearer ${access_token}`, 'content-type': 'application/json' }
  const slow = request(`${server.url}/api/v1/leads`, { method: 'POST', headers })
  const reply = new Promise((resolve, reject) => slow.on('response', resolve).on('error', reject))
  slow.write('{"phone":')
  await sleep(300)
  const exit = server.stop()
  await sleep(500)
  slow.end('"202-555-0143"}')
  t.equal((await reply).resume().statusCode, 201)
  t.equal(await exit, 0)
})

t.test('SIGTERM to npm start reaches the server', async (t) => {
  const env = { ...process.env, DATABASE_URL: '', DATA_DIR: newDataDir(), PORT: await freePort() }
  const npm = background(t, 'npm', ['start'], { cwd: ROOT, env })
  await eventually(() => npm.output.includes('is ready at'), 60_000)
  await npm.stop()
  t.ok(await eventually(() => !existsSync(lockFile(env.DATA_DIR))))
})

t.test('a crashed embedded database is restarted, and service resumes', async (t) => {
  const DATA_DIR = newDataDir()
  const server = await serve(t, { DATA_DIR })
  const crashed = postgresPid(DATA_DIR)
  process.kill(crashed, 'SIGKILL')
  await eventually(() => server.output.includes('Restarting'))
  await eventually(
    async () => (await fetch(`${server.url}/health/ready`)).ok && postgresPid(DATA_DIR) !== crashed,
  )
  t.equal(server.child.exitCode, null)
})

for (const WORKERS of ['1', '2']) {
  t.test(
    `with WORKERS=${WORKERS}, it follows the database to another port if the old one is taken`,
    async (t) => {
      const DATA_DIR = newDataDir()
      const server = await serve(t, { DATA_DIR, WORKERS })
      const api = await connectAs(server.url, await leadgateJson({ DATA_DIR }, 'clients', 'create', 'Acme'))
      const portNow = () => claimOn(join(DATA_DIR, 'postgres')).port
      const port = portNow()
      // Leadgate is held still, or it would have the port again before the test could take it.
      const { stdout } = await run('pgrep', ['-P', server.child.pid])
      const pids = [server.child.pid, ...(stdout.match(/\d+/g) ?? []).map(Number)]
      const squatter = createServer((socket) => socket.destroy())
      t.teardown(() => squatter.close())
      for (const pid of pids) process.kill(pid, 'SIGSTOP')
      try {
        process.kill(postgresPid(DATA_DIR), 'SIGKILL')
        await eventually(() => once(squatter.listen(port, '127.0.0.1'), 'listening').catch(() => false))
      } finally {
        for (const pid of pids) process.kill(pid, 'SIGCONT')
      }
      await eventually(async () => (await api('leads', { phone: phone(0) })).ok)
      t.not(portNow(), port)
    },
  )
}

t.test('a port in use, or a bad setting, stops the start with one line', async (t) => {
  const first = await serve(t, { DATA_DIR: newDataDir() })
  const DATA_DIR = newDataDir()
  const clash = await leadgate({ DATA_DIR, PORT: first.env.PORT }, ['start'])
  t.match(clash, { code: 1, stderr: /^leadgate: PORT \d+ is in use.*\n$/ })
  t.notOk(existsSync(DATA_DIR))
  t.match(await leadgate({ TIMEZONE: 'Moon' }, ['start']), {
    code: 1,
    stderr: /^leadgate: TIMEZONE must be .*\n$/,
  })
})

t.test('a wildcard HOST without PUBLIC_URL is warned of', async (t) => {
  const env = { DATABASE_URL: await newDatabase(), SECRET_KEY, HOST: '0.0.0.0' }
  t.match((await serve(t, env)).output, /Warning: .*http:\/\/0\.0\.0\.0:\d+.* Set PUBLIC_URL/)
  t.notMatch((await serve(t, { ...env, PUBLIC_URL: 'https://leads.example.com' })).output, 'Warning')
})

t.test('two instances that start together on an empty database share one schema and one key', async (t) => {
  const env = { DATABASE_URL: await newDatabase(), SECRET_KEY }
  await Promise.all([serve(t, env), serve(t, env)])
  t.equal((await query(env.DATABASE_URL, 'select from token_keys')).length, 1)
  t.equal((await query(env.DATABASE_URL, 'select from clients')).length, 0)

  await query(env.DATABASE_URL, `insert into kysely_migration values ('9999-future', '2100-01-01T00:00:00Z')`)
  t.match(await leadgate(env, ['start']), { code: 1, stderr: /migrated by a newer Leadgate/ })
})

const notRoot = process.getuid?.() !== 0 && 'only root can try other accounts'

t.test(
  'it runs for root from below a closed folder, and for an ordinary user',
  { skip: notRoot },
  async (t) => {
    const home = scratchFolder()
    for (const name of ['dist', 'package.json'])
      cpSync(join(ROOT, name), join(home, name), { recursive: true })
    // Links are quicker than copies, where both folders are on one disk.
    await run('sh', ['-c', 'cp -al "$0" "$1" || cp -a "$0" "$1"', join(ROOT, 'node_modules'), home])
    const main = join(home, 'dist/cli/main.js')
    t.equal(await (await serve(t, {}, { main, cwd: home })).stop(), 0)
    t.equal(statSync(home).mode & 0o777, 0o700)

    const cwd = join(home, 'work')
    mkdirSync(cwd)
    chmodSync(home, 0o755)
    chmodSync(cwd, 0o777)
    t.equal(await (await serve(t, {}, { main, cwd, uid: 65534, gid: 65534 })).stop(), 0)
  },
)
