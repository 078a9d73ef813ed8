import { existsSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { lockFile, newDataDir } from '../support/database.js'
import { leadgateJson, needs, run, serve } from '../support/processes.js'

const { skip } = needs('curl')

t.test('the first start leaves working curl commands in a private file, once', { skip }, async (t) => {
  const DATA_DIR = newDataDir()
  const server = await serve(t, { DATA_DIR })
  const file = join(DATA_DIR, 'first-partner.txt')
  t.match(server.output, file)
  t.match(server.output, 'Created a new database')
  t.notMatch(server.output, 'lgs_')
  t.equal(statSync(file).mode & 0o777, 0o600)
  t.equal(statSync(join(DATA_DIR, '..')).mode & 0o777, 0o700, 'the folder above is as closed as it was')

  const commands = readFileSync(file, 'utf8').match(/^ .*curl .*$/gm)
  t.equal(JSON.parse((await run('sh', ['-c', commands.join('\n')])).stdout).phone, '+12025550143')
  t.equal((await leadgateJson({ DATA_DIR }, 'clients', 'list')).length, 1, 'the CLI works beside the server')
  t.equal((await fetch(`${server.url}/health/ready`)).status, 200, 'and leaves its database running')

  t.equal(await server.stop(), 0)
  t.notOk(existsSync(lockFile(DATA_DIR)), 'the database stops with the server')
  t.notMatch((await serve(t, { DATA_DIR })).output, 'first-partner')
})
