import { existsSync, readlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { newDataDir, POSTGRES_BIN_DIR, postgresPid, scratchFolder } from '../support/database.js'
import { leadgate, leadgateJson, serve } from '../support/processes.js'

t.test(
  "a data folder made with the package's PostgreSQL is served by the operator's, and back again",
  { skip: !POSTGRES_BIN_DIR && 'POSTGRES_BIN_DIR is not set' },
  async (t) => {
    const DATA_DIR = newDataDir()
    const packaged = { DATA_DIR, POSTGRES_BIN_DIR: '' }
    await leadgateJson(packaged, 'clients', 'create', 'Acme')

    const server = await serve(t, { DATA_DIR, POSTGRES_BIN_DIR })
    t.equal(readlinkSync(`/proc/${postgresPid(DATA_DIR)}/exe`), join(POSTGRES_BIN_DIR, 'postgres'))
    await leadgateJson({ DATA_DIR }, 'clients', 'create', 'Bolt')
    await server.stop()

    const names = (await leadgateJson(packaged, 'clients', 'list')).map(({ name }) => name)
    t.has(names.sort(), ['Acme', 'Bolt'])
  },
)

t.test('a folder that cannot serve is refused by its cause, before any database is made', async (t) => {
  const DATA_DIR = newDataDir()
  const bin = scratchFolder()
  const refusal = async () =>
    (await leadgate({ DATA_DIR, POSTGRES_BIN_DIR: bin }, ['clients', 'list'])).stderr
  const claimVersion = (version) =>
    writeFileSync(join(bin, 'pg_ctl'), `#!/bin/sh\necho 'pg_ctl (PostgreSQL) ${version}'`, { mode: 0o755 })

  t.match(await refusal(), `${bin}/pg_ctl does not run`)
  claimVersion('17.4 (Debian 17.4-1)')
  t.match(await refusal(), 'must hold PostgreSQL 18, not 17')
  claimVersion('18.1')
  if (process.getuid() === 0) t.match(await refusal(), 'must be open to all accounts')
  t.notOk(existsSync(join(DATA_DIR, 'postgres')))
})
