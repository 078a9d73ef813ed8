import {
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import pg from 'pg'
import t from 'tap'
import { writePrivateFile } from '#db/data-dir.js'
import { freePort } from '#db/embedded/server.js'
import { eventually, phone, SECRET_KEY } from '../support/app.js'
import { lockFile, newDataDir, postgresPid, openEmbedded, query, scratchFolder } from '../support/database.js'
import { background, connectAs, leadgate, leadgateJson, MAIN, run, serve } from '../support/processes.js'

const DATA_DIR = newDataDir()
const backup = join(scratchFolder(), 'old.gz')
const acme = await leadgateJson({ DATA_DIR }, 'clients', 'create', 'Acme')
await leadgateJson({ DATA_DIR }, 'backup', backup)

async function copyOf(folder) {
  const copy = newDataDir()
  await run('cp', ['-a', folder, copy])
  return copy
}

t.test('a copy of a running folder gets a server of its own, and the original is left alone', async (t) => {
  const original = await copyOf(DATA_DIR)
  const server = await serve(t, { DATA_DIR: original })
  const api = await connectAs(server.url, acme)
  const { id } = await (await api('leads', { phone: phone(0) })).json()
  const pid = postgresPid(original)
  const copy = await copyOf(original)

  t.equal((await leadgateJson({ DATA_DIR: copy }, 'export', `${copy}.csv`)).leads, 1, 'the copy opens whole')
  const drill = await copyOf(original)
  t.equal((await leadgateJson({ DATA_DIR: drill }, 'restore', backup, '--replace')).leads, 0)
  t.equal((await leadgateJson({ DATA_DIR: drill }, 'export', `${drill}.csv`)).leads, 0)
  t.equal((await api(`leads/${id}`)).status, 200)
  t.equal(postgresPid(original), pid)
  t.notOk(existsSync(lockFile(drill)))

  symlinkSync(original, `${original}-link`)
  await leadgateJson({ DATA_DIR: `${original}-link` }, 'clients', 'list')
  t.equal(postgresPid(original), pid, 'another path to the same folder finds the same server')
})

t.test("a lock file whose process id has passed to another program's postgres is seen through", async (t) => {
  const folder = await copyOf(DATA_DIR)
  const bystander = background(t, process.execPath, ['-e', 'setTimeout(() => "postgres", 60_000)'])
  const lines = [bystander.child.pid, folder, 1, await freePort(), '', '127.0.0.1', '', 'ready   ', '']
  writeFileSync(lockFile(folder), lines.join('\n'), { mode: 0o644 })
  await run('chown', ['--reference', dirname(lockFile(folder)), lockFile(folder)])
  t.equal((await leadgateJson({ DATA_DIR: folder }, 'clients', 'list')).length, 1)
  t.equal(bystander.child.signalCode, null)
})

t.test('of writers that race for one private file, none fails, and one is left whole', async (t) => {
  const folder = newDataDir()
  const texts = Array.from({ length: 20 }, (_, n) => `link ${n}\n`)
  const [path] = await Promise.all(texts.map((text) => writePrivateFile(folder, 'first-admin.txt', text)))
  t.ok(texts.includes(readFileSync(path, 'utf8')))
  t.equal(statSync(path).mode & 0o777, 0o600)
  t.strictSame(readdirSync(folder), ['first-admin.txt'])
})

t.test('a lost or emptied key or password is named, and not made anew', async (t) => {
  const folder = await copyOf(DATA_DIR)
  for (const name of ['secret-key', 'database-password']) {
    const path = join(folder, name)
    renameSync(path, `${path}.away`)
    t.match(await leadgate({ DATA_DIR: folder }, ['clients', 'list']), {
      code: 1,
      stderr: `${path} is missing`,
    })
    t.notOk(existsSync(path))
    writeFileSync(path, '\n')
    t.match(await leadgate({ DATA_DIR: folder }, ['backup', `${folder}.gz`]), {
      code: 1,
      stderr: `${path} is missing or empty`,
    })
    renameSync(`${path}.away`, path)
  }
  t.notOk(existsSync(lockFile(folder)))
  t.equal((await leadgateJson({ DATA_DIR: folder }, 'clients', 'list')).length, 1)
})

t.test("a restore under another key keeps the folder's old key", async (t) => {
  const folder = await copyOf(DATA_DIR)
  const other = { DATA_DIR: newDataDir(), SECRET_KEY }
  await leadgateJson(other, 'clients', 'list')
  await leadgateJson(other, 'backup', `${folder}.gz`)
  await leadgateJson({ DATA_DIR: folder, SECRET_KEY }, 'restore', `${folder}.gz`, '--replace')
  const keys = readdirSync(folder)
    .filter((name) => name.startsWith('secret-key'))
    .sort()
  t.strictSame(
    keys.map((name) => readFileSync(join(folder, name), 'utf8')),
    [`${SECRET_KEY}\n`, readFileSync(join(DATA_DIR, 'secret-key'), 'utf8')],
  )
})

for (const [signal, code, ...command] of [
  ['SIGINT', 130, 'backup', 'out.gz'],
  ['SIGTERM', 143, 'restore', backup, '--replace'],
  ['SIGHUP', 129, 'export', 'out.csv'],
]) {
  t.test(
    `${command[0]}, interrupted by ${signal}, leaves no part of a file and no database running`,
    async (t) => {
      const folder = await copyOf(DATA_DIR)
      const cwd = scratchFolder()
      // The command is held up midway by a lock, and is then the last to use the server.
      const server = await openEmbedded(folder, t.fail)
      const holder = new pg.Client(server.url).on('error', () => {})
      await holder.connect()
      await holder.query('begin; lock leads')
      const started = background(t, process.execPath, [MAIN, ...command], { cwd, env: { DATA_DIR: folder } })
      await eventually(
        async () => (await query(server.url, 'select from pg_locks where not granted')).length > 0,
      )
      await server.close()
      if (command[0] === 'backup') t.strictSame(readdirSync(cwd), ['out.gz.partial'])

      t.equal(await started.stop(signal), code)
      t.equal(started.output, `leadgate: Interrupted by ${signal}.\n`)
      t.strictSame(readdirSync(cwd), [])
      t.notOk(existsSync(lockFile(folder)))
      t.equal((await leadgateJson({ DATA_DIR: folder }, 'clients', 'list')).length, 1)
    },
  )
}
