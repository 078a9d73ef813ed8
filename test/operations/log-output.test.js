import { existsSync, openSync } from 'node:fs'
import t from 'tap'
import { freePort } from '#db/embedded/server.js'
import { eventually, phone, startApp } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { background, connectAs, MAIN } from '../support/processes.js'

const gate = await startApp(t)
const admin = await gate.client('admin')
let leads = 0

// Its route makes a mebibyte of log lines.
const MODULE = new URL('../support/noisy-module.js', import.meta.url).pathname

async function serveTo(t, stdout) {
  const env = { ...gate.env, PORT: await freePort(), MODULES: MODULE, PUBLIC_URL: gate.url }
  const server = background(t, process.execPath, [MAIN, 'start'], {
    env,
    cwd: scratchFolder(),
    stdio: ['ignore', stdout, stdout],
  })
  server.child.stdout?.pause()
  const url = `http://127.0.0.1:${env.PORT}`
  await eventually(() => fetch(`${url}/health/ready`).catch(() => false))
  const noise = async (count) => {
    for (let n = 0; n < count; n++) await fetch(`${url}/noise`)
  }
  const dropped = async () => {
    const metrics = await (await fetch(`${url}/metrics`, { headers: admin.headers })).text()
    return Number(/^leadgate_log_lines_dropped_total (\d+)/m.exec(metrics)[1])
  }
  return Object.assign(server, { noise, dropped, api: await connectAs(url, admin) })
}

const troubles = {
  'on a full disk': {
    open: () => openSync('/dev/full', 'w'),
    skip: !existsSync('/dev/full') && 'there is no /dev/full',
  },
  'on a pipe that nobody reads': { open: () => 'pipe' },
  'on a pipe whose reader has gone': { open: () => 'pipe', then: ({ stdout }) => stdout.destroy() },
}

for (const [name, { open, then, skip }] of Object.entries(troubles)) {
  t.test(
    `with its output ${name}, the server answers, counts what it drops, and stops when told`,
    { skip },
    async (t) => {
      const server = await serveTo(t, open())
      then?.(server.child)
      await server.noise(12)
      t.equal((await server.api('leads', { phone: phone(leads++) })).status, 201)
      t.ok(await eventually(async () => (await server.dropped()) > 1000))
      t.equal(await server.stop(), 0)
    },
  )
}

t.test('a reader that is only slow gets every line whole, the last ones too', async (t) => {
  const server = await serveTo(t, 'pipe')
  await server.noise(2)
  server.child.stdout.resume()
  const noisy = () => server.output.split('\n').filter((line) => line.includes('noise noise'))
  await eventually(() => noisy().length === 2048)
  t.equal(await server.dropped(), 0)
  await server.api('leads/last')
  await server.stop()
  await eventually(() => server.child.stdout.readableEnded)
  t.equal(new Set(noisy().map((line) => JSON.parse(line).msg)).size, 1)
  t.match(server.output, '"route":"/api/v1/leads/:id"')
})
