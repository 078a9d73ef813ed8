import type { FastifyInstance } from 'fastify'
import { openStore, type Store } from '#db/store.js'
import { operator, type Actor } from '#domain/access/actor.js'
import type { AppOptions } from '../app.js'
import { loadConfig, type Config } from '../config.js'
import { interruptibly } from './interruption.js'

/** Routes take as long to load as all the rest, and only a module could miss them. */
async function openApp({
  config,
  logStream,
  signal,
}: Required<Omit<AppOptions, 'toPrimary'>>): Promise<FastifyInstance> {
  if (config.MODULES.length > 0) return (await import('../app.js')).buildApp({ config, logStream, signal })
  // Help, a mistyped flag and a backup need none of these.
  const [{ default: Fastify }, { loggingOptions }, { default: services }] = await Promise.all([
    import('fastify'),
    import('#plugins/logging.js'),
    import('#plugins/services.js'),
  ])
  const app = Fastify({ pluginTimeout: 0, ...loggingOptions(config, logStream) })
  try {
    await app.register(services, { config, signal })
    return app
  } catch (error) {
    await app.close()
    throw error
  }
}

/** Runs a command on the app without serving it, so it works the same whether or not a server is running. */
export async function withApp<T>(work: (app: FastifyInstance, actor: Actor) => Promise<T>): Promise<T> {
  // A person reads these, so they get each line's message and not its JSON.
  const logStream = { write: (line: string) => console.error((JSON.parse(line) as { msg: string }).msg) }
  const config = { ...loadConfig(), LOG_LEVEL: 'warn' }
  return interruptibly(
    (signal) => openApp({ config, logStream, signal }),
    async (app) => {
      await app.ready()
      return work(app, operator(app.access.permissions.keys()))
    },
  )
}

/** Without migrating, and with no limit on a statement's time: a backup is often made just before an upgrade. */
export const withStore = <T>(config: Config, work: (store: Store) => Promise<T>): Promise<T> =>
  interruptibly((signal) => openStore(config, { purpose: 'maintain', warn: console.error, signal }), work)
