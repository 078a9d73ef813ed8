import { setTimeout as sleep } from 'node:timers/promises'
import type { FastifyInstance } from 'fastify'
import fp from 'fastify-plugin'
import { MINUTE } from '#domain/base/time.js'
import { prune } from '#domain/upkeep/pruning.js'

type Chore = (signal: AbortSignal) => Promise<unknown>

declare module 'fastify' {
  interface FastifyInstance {
    /** Runs a chore again and again while the app is serving, with a pause between runs. Of WORKERS, it runs in none, unless it is for each process. */
    repeat(name: string, pauseMs: number, chore: Chore, options?: { inEachProcess: boolean }): void
    /** For a primary process, which does not listen. */
    startChores: () => void
  }
}

export default fp(
  async (app) => {
    const starts: (() => void)[] = []
    app.decorate('startChores', () => starts.splice(0).forEach((start) => start()))
    // Not at `ready`: a command that only borrows the app must not deliver webhooks or prune.
    app.addHook('onListen', async () => app.startChores())

    app.decorate<FastifyInstance['repeat']>('repeat', (name, pauseMs, chore, options) => {
      if (app.processes.isWorker && !options?.inEachProcess) return
      const stop = new AbortController()
      let running: Promise<void> | undefined

      async function loop(): Promise<void> {
        let failing = false
        while (!stop.signal.aborted) {
          try {
            await chore(stop.signal)
            failing = false
          } catch (error) {
            // Once for each outage, not once for each try.
            if (!failing) app.log.warn({ err: error }, `${name} failed, and will be tried again.`)
            failing = true
          }
          await sleep(pauseMs, undefined, { signal: stop.signal }).catch(() => undefined)
        }
      }

      starts.push(() => void (running = loop()))
      app.addHook('onClose', async () => {
        stop.abort()
        await running
      })
    })

    app.repeat('Pruning', 10 * MINUTE, (signal) => prune(app.db, signal))
  },
  { name: 'background', dependencies: ['database'] },
)
