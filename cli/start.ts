import { once } from 'node:events'
import { createServer } from 'node:net'
import { Command } from 'commander'
import { buildApp } from '../app.js'
import { loadConfig, type Config } from '../config.js'
import { showFirstSecrets } from './first-secrets.js'

const SHUTDOWN_DEADLINE_MS = 60_000

/** Tried before anything is created, so that the first secrets are never shown by a start that then fails. */
async function checkAddress({ HOST: host, PORT: port }: Config): Promise<void> {
  try {
    const probe = createServer((socket) => socket.destroy()).listen({ host, port })
    await once(probe, 'listening')
    await once(probe.close(), 'close')
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException
    const reasons: Record<string, string> = {
      EADDRINUSE: `PORT ${port} is in use on ${host}. Set PORT to a free one.`,
      EACCES: `PORT ${port} needs privileges that this user lacks.`,
      EADDRNOTAVAIL: `HOST ${host} is not an address of this machine.`,
      ENOTFOUND: `HOST ${host} is not a known name.`,
    }
    throw reasons[code] ? new Error(reasons[code], { cause: error }) : error
  }
}

async function start(): Promise<void> {
  // Heard from the first moment, so that a signal during the start still stops the embedded database.
  // npm passes on a Ctrl-C that the terminal has sent already, so a second signal must not cut the wait short.
  const stopped = new Promise((resolve) =>
    ['SIGTERM', 'SIGINT', 'SIGHUP'].forEach((name) => process.on(name, resolve)),
  )
  const config = loadConfig()
  await checkAddress(config)
  const app = await buildApp({ config })
  try {
    await app.ready()
    // Before listening: whoever waits for the port can count on the files being there.
    await showFirstSecrets(app)
    await app.listen({ host: config.HOST, port: config.PORT })
    console.log(
      `Leadgate is ready at ${config.PUBLIC_URL}, and its API is described at ${config.PUBLIC_URL}/docs`,
    )
    await stopped
  } finally {
    setTimeout(() => process.exit(1), SHUTDOWN_DEADLINE_MS).unref()
    await app.close()
  }
}

export function startCommand(): Command {
  return new Command('start').description('migrate the database, then serve').action(start)
}
