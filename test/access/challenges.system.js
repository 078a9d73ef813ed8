import t from 'tap'
import { startApp } from '../support/app.js'
import { needs, run } from '../support/processes.js'

const gate = await startApp(t)
const admin = await gate.client('admin')
const acme = await gate.partner()
const { api_key } = (await admin.post(`clients/${acme.client_id}/api-keys`, {})).body
const python = needs('python3')

t.test('a caller that sends its key only once challenged gets in', { skip: python.skip }, async (t) => {
  const program = `
import sys, urllib.request as web
url, client, key = sys.argv[1:]
keys = web.HTTPPasswordMgr()
keys.add_password('leadgate', url, client, key)
print(web.build_opener(web.HTTPBasicAuthHandler(keys)).open(url, b'phone=2025550143').status)`
  const { stdout } = await run(python.path, [
    '-c',
    program,
    `${gate.url}/api/v1/leads`,
    acme.client_id,
    api_key,
  ])
  t.equal(stdout, '201\n')
})
