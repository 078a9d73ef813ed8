import { Command } from 'commander'
import type { FastifyInstance } from 'fastify'
import { buildApp } from '../app.js'
import { loadConfig } from '../config.js'
import { welcome } from './welcome.js'

const SHUTDOWN_DEADLINE_MS = 60_000

async function listen(app: FastifyInstance): Promise<void> {
  const { HOST: host, PORT: port } = app.config
  try {
    await app.listen({ host, port })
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
  const app = await buildApp({ config: loadConfig() })
  try {
    await listen(app)
    await welcome(app)
    await stopped
  } finally {
    setTimeout(() => process.exit(1), SHUTDOWN_DEADLINE_MS).unref()
    await app.close()
  }
}

export function startCommand(): Command {
  return new Command('start').description('migrate the database, then serve').action(start)
}
