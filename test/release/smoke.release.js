// The main job on the embedded database, with nothing that only one system has. CI runs it on macOS and Windows too.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { freePort } from '#db/embedded/server.js'
import { eventually, phone } from '../support/app.js'
import { lockFile, newDataDir, scratchFolder } from '../support/database.js'
import { background, connectAs, leadgateJson, MAIN } from '../support/processes.js'

t.test(
  'a partner posts a lead, and it survives a kill, a backup and a restore',
  { timeout: 300_000 },
  async (t) => {
    const env = { ...process.env, DATABASE_URL: '', DATA_DIR: newDataDir(), PORT: String(await freePort()) }
    const acme = await leadgateJson(env, 'clients', 'create', 'Acme')
    t.notOk(existsSync(lockFile(env.DATA_DIR)), 'a command stops the database that it started')

    const server = background(t, process.execPath, [MAIN, 'start'], { env })
    await eventually(() => server.output.includes('is ready at') || server.child.exitCode !== null, 120_000)
    const url = `http://127.0.0.1:${env.PORT}`
    t.equal((await (await connectAs(url, acme))('leads', { phone: phone(0) })).status, 201)
    t.equal((await fetch(`${url}/console`)).status, 200)
    await server.stop('SIGKILL')

    const file = join(scratchFolder(), 'backup.gz')
    t.equal((await leadgateJson(env, 'backup', file)).leads, 1)
    t.equal((await leadgateJson(env, 'restore', file, '--replace')).leads, 1)
    t.notOk(existsSync(lockFile(env.DATA_DIR)))
  },
)
