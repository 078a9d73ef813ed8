import fp from 'fastify-plugin'
import type { Config } from '../config.js'
import background from './background.js'
import database from './database.js'
import delivery from './delivery.js'
import intake from './intake.js'
import rereading from './rereading.js'
import commits from './workers/commits.js'
import type { Channel } from './workers/link.js'
import { Processes } from './workers/processes.js'

declare module 'fastify' {
  interface FastifyInstance {
    processes: Processes
  }
}

/** The part of the app that knows nothing of requests. It is all that a command needs. */
export default fp<{ config: Config; signal?: AbortSignal; toPrimary?: Channel }>(
  async (app, { config, signal, toPrimary }) => {
    app.decorate('processes', new Processes(toPrimary))
    await app.register(database, { config, signal })
    await app.register(background)
    await app.register(intake)
    await app.register(commits)
    await app.register(rereading)
    await app.register(delivery)
  },
  { name: 'services' },
)
