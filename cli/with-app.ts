import type { FastifyInstance } from 'fastify'
import { buildApp } from '../app.js'
import { loadConfig } from '../config.js'
import { operator, type Actor } from '../domain/access/actor.js'

/** Runs a command on the app without serving it, so it works the same whether or not a server is running. */
export async function withApp<T>(work: (app: FastifyInstance, actor: Actor) => Promise<T>): Promise<T> {
  const app = await buildApp({ config: { ...loadConfig(), LOG_LEVEL: 'warn' }, logStream: process.stderr })
  try {
    await app.ready()
    return await work(app, operator(app.access.permissions.keys()))
  } finally {
    await app.close()
  }
}
