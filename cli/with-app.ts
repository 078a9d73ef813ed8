import type { FastifyInstance } from 'fastify'
import { buildApp } from '../app.js'
import { loadConfig } from '../config.js'
import { operator, type Actor } from '../domain/access/actor.js'

/** Runs a command on the app without serving it, so it works the same whether or not a server is running. */
export async function withApp<T>(work: (app: FastifyInstance, actor: Actor) => Promise<T>): Promise<T> {
  // A person reads these, so they get each line's message and not its JSON.
  const logStream = { write: (line: string) => console.error((JSON.parse(line) as { msg: string }).msg) }
  const app = await buildApp({ config: { ...loadConfig(), LOG_LEVEL: 'warn' }, logStream })
  try {
    await app.ready()
    return await work(app, operator(app.access.permissions.keys()))
  } finally {
    await app.close()
  }
}
