import t from 'tap'
import { sessionOf, startApp } from '../../support/app.js'
import '../../support/quick-hashes.js'

const PASSWORD = 'correct horse battery'
const gate = await startApp(t)
const admin = await gate.client('admin')

t.test('a user sees and ends their own sessions, and nobody else’s', async (t) => {
  for (const username of ['cleo', 'dev'])
    await admin.post('users', { username, role: 'agent', password: PASSWORD })
  const desk = await sessionOf(gate, 'cleo', PASSWORD)
  const home = await sessionOf(gate, 'cleo', PASSWORD)
  const dev = await sessionOf(gate, 'dev', PASSWORD)
  const { data } = (await desk.get('me/sessions')).body
  t.hasStrict(data, [{ current: false, ip: '127.0.0.1' }, { current: true }])
  const path = `me/sessions/${data[0].id}`
  t.strictSame(
    [(await dev.delete(path)).status, (await desk.delete(path)).status, (await home.get('me')).status],
    [404, 204, 401],
  )
})
