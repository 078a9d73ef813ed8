// A throwaway Leadgate with made-up partners and a month of leads. Everything is deleted when it stops.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { freePort } from '#db/embedded/server.js'
import { buildApp } from '../dist/app.js'
import { interruption } from '../dist/cli/interruption.js'
import { loadConfig } from '../dist/config.js'
import { addChannel, madeUpMailServer, switchDialler } from './demo-alerts.js'
import { madeUpServices } from './demo-checks.js'
import { COMPLAINANT } from './demo-complaint.js'
import { madeUpDialler } from './demo-destinations.js'
import { fill } from './demo-data.js'

const stopped = once(interruption(), 'abort')
const DATA_DIR = mkdtempSync(join(tmpdir(), 'leadgate-demo-'))
const PORT = String(await freePort(Number(process.env.PORT ?? 3000)))
const mail = await madeUpMailServer()
// Not from the environment or .env, which may name a real database.
const config = loadConfig({
  DATA_DIR,
  PORT,
  POSTGRES_BIN_DIR: process.env.POSTGRES_BIN_DIR,
  SMTP_URL: mail.url,
  MAIL_FROM: 'leadgate@example.com',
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
  await addChannel(app)
  console.log(`
The demo is ready at ${config.PUBLIC_URL}/console

  Username: admin (or agent or agent2, to make calls, or partner, to see a partner's side)
  Password: ${password}

To see the record of a complaint, find ${COMPLAINANT.phone} under "A person's data".
To see the worst source, open the Scorecard by source.
Enter stops the made-up dialler, and starts it again. E-mails are printed here.

Ctrl-C stops the demo and deletes it.`)
  const keys = createInterface({ input: process.stdin }).on('line', () => switchDialler(app))
  await stopped
  keys.close()
} finally {
  await app.close()
  mail.close()
  rmSync(DATA_DIR, { recursive: true })
}
