// A throwaway Leadgate with made-up partners and a month of leads. Everything is deleted when it stops.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { freePort } from '#db/embedded/server.js'
import { buildApp } from '../dist/app.js'
import { interruption } from '../dist/cli/interruption.js'
import { loadConfig } from '../dist/config.js'
import { madeUpServices } from './demo-checks.js'
import { COMPLAINANT } from './demo-complaint.js'
import { madeUpDialler } from './demo-destinations.js'
import { fill } from './demo-data.js'

const stopped = once(interruption(), 'abort')
const DATA_DIR = mkdtempSync(join(tmpdir(), 'leadgate-demo-'))
const PORT = String(await freePort(Number(process.env.PORT ?? 3000)))
// Not from the environment or .env, which may name a real database.
const config = loadConfig({
  DATA_DIR,
  PORT,
  POSTGRES_BIN_DIR: process.env.POSTGRES_BIN_DIR,
  LOG_LEVEL: 'error',
  TIMEZONE: 'America/Chicago',
  WEBHOOK_ALLOWED_NETWORKS: '127.0.0.1',
  DESTINATION_ALLOWED_NETWORKS: '127.0.0.1',
})
const password = randomBytes(12).toString('base64url')

console.log('Making up a month of leads…')
const app = await buildApp({ config })
try {
  app.post('/demo/receiver', { config: { public: true } }, () => ({}))
  await app.register(madeUpDialler)
  await app.register(madeUpServices)
  await app.listen({ host: config.HOST, port: config.PORT })
  await fill(app, password)
  console.log(`
The demo is ready at ${config.PUBLIC_URL}/console

  Username: admin (or agent or agent2, to make calls, or partner, to see a partner's side)
  Password: ${password}

To see the record of a complaint, find ${COMPLAINANT.phone} under "A person's data".

Ctrl-C stops it and deletes it.`)
  await stopped
} finally {
  await app.close()
  rmSync(DATA_DIR, { recursive: true })
}
