import cluster, { type Worker } from 'node:cluster'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import type { FastifyInstance } from 'fastify'
import { logOutput } from '#plugins/log-output.js'
import type { Channel } from '#plugins/workers/link.js'
import type { Config } from '../config.js'
import { interruption } from './interruption.js'

const RESTART_AFTER_MS = 1000

const { LEADGATE_WORKER } = process.env
// It holds secrets, and is not for the programs that a worker starts.
delete process.env.LEADGATE_WORKER

/** Set in a worker of Leadgate's own. A process manager's cluster is not that. */
export const toPrimary = LEADGATE_WORKER ? (cluster.worker as Channel | undefined) : undefined
/** A worker does not read `.env`, which may have been edited since the start. */
export const primarysConfig = toPrimary && (JSON.parse(LEADGATE_WORKER!) as Config)

/** Has the app stop its workers before anything that they need. Gives the function that starts them, and resolves once they listen. */
export function superviseWorkers(app: FastifyInstance): () => Promise<unknown> {
  const running = new Set<Worker>()
  let isClosing = false
  cluster.setupPrimary({ serialization: 'advanced', stdio: ['ignore', 'pipe', 'inherit', 'ipc'] })

  function fork(): Promise<unknown> {
    const worker = cluster.fork({ LEADGATE_WORKER: JSON.stringify(app.config) })
    running.add(worker.on('error', () => undefined))
    app.processes.addWorker(worker)
    // Long writes of several processes to one pipe would be mixed up.
    createInterface({ input: worker.process.stdout! }).on('line', (line) => logOutput.write(`${line}\n`))
    return new Promise((resolve, reject) => {
      worker.once('listening', resolve).once('exit', (code, signal) => {
        running.delete(worker)
        reject(new Error('A worker ended before it had started.'))
        setTimeout(() => {
          if (isClosing || interruption().aborted) return
          app.log.error({ code, signal }, 'A worker has ended. Starting another.')
          fork().catch(() => undefined)
        }, RESTART_AFTER_MS).unref()
      })
    })
  }

  app.addHook('onClose', async () => {
    isClosing = true
    await Promise.all([...running].map(async ({ process }) => process.kill() && once(process, 'close')))
  })
  return () => Promise.all(Array.from({ length: app.config.WORKERS }, fork))
}
