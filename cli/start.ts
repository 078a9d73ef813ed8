import { once } from 'node:events'
import { createServer } from 'node:net'
import { Command } from 'commander'
import type { FastifyInstance } from 'fastify'
import { loadConfig, type Config } from '../config.js'
import { showFirstSecrets } from './first-secrets.js'
import { Interrupted, interruptibly, interruption } from './interruption.js'
import { primarysConfig, superviseWorkers, toPrimary } from './workers.js'

const SHUTDOWN_DEADLINE_MS = 60_000
const LAST_OUTPUT_MS = 1000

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

const forEver = () => new Promise<never>(() => undefined)

async function serve(app: FastifyInstance): Promise<never> {
  const { HOST, PORT, PUBLIC_URL, WORKERS } = app.config
  const listen = () => app.listen({ host: HOST, port: PORT })
  if (toPrimary) return listen().then(forEver)
  const startWorkers = WORKERS > 1 && superviseWorkers(app)
  await app.ready()
  // Before listening: whoever waits for the port can count on the files being there.
  await showFirstSecrets(app)
  await (startWorkers ? startWorkers().then(app.startChores) : listen())
  if (['0.0.0.0', '[::]'].includes(new URL(PUBLIC_URL).hostname)) {
    console.error(
      `Warning: tokens and links will name ${PUBLIC_URL}, which no caller can reach. Set PUBLIC_URL to the address that callers use.`,
    )
  }
  console.log(`Leadgate is ready at ${PUBLIC_URL}, and its API is described at ${PUBLIC_URL}/docs`)
  return forEver()
}

async function start(): Promise<void> {
  const exitIn = (ms: number, code?: number) =>
    setTimeout(() => process.exit(code ?? process.exitCode), ms).unref()
  interruption().addEventListener('abort', () => exitIn(SHUTDOWN_DEADLINE_MS, 1))
  // Output that cannot be written is no reason to stop serving.
  for (const output of [process.stdout, process.stderr]) output.on('error', () => undefined)
  try {
    const config = primarysConfig ?? loadConfig()
    if (!toPrimary) await checkAddress(config)
    const { buildApp } = await import('../app.js')
    await interruptibly((signal) => buildApp({ config, signal, toPrimary }), serve)
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error
  } finally {
    // A line that waits for a pipe which nobody reads would keep the process alive.
    exitIn(LAST_OUTPUT_MS)
    if (toPrimary) process.channel?.unref()
  }
}

export function startCommand(): Command {
  return new Command('start').action(start)
}
