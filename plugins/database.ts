import fp from 'fastify-plugin'
import type { Db } from '#db/connection.js'
import type { Pools } from '#db/pools.js'
import { openStore } from '#db/store.js'
import { Access } from '#domain/access/access.js'
import { loadLastingKey } from '#domain/access/sealed.js'
import { ensureTokenKey } from '#domain/access/tokens/token-keys.js'
import { Vault } from '#domain/access/vault.js'
import type { Config } from '../config.js'

declare module 'fastify' {
  interface FastifyInstance {
    config: Config
    db: Db
    dbPools: Pools
    access: Access
  }
}

export default fp<{ config: Config; signal?: AbortSignal }>(
  async (app, { config, signal }) => {
    const store = await openStore(config, {
      purpose: 'serve',
      warn: (message) => app.log.warn(message),
      signal,
    })
    const { pools } = store
    app.addHook('onClose', () => store.close())
    app.decorate('config', config)
    app.decorate('db', pools.shared)
    app.decorate('dbPools', pools)
    app.decorate(
      'access',
      new Access(pools.shared, new Vault(store.secretKey, config.PREVIOUS_SECRET_KEYS), pools.quickReads),
    )
    app.access.announceChange = app.processes.inAll('access has changed', () => app.access.distrust())
    await ensureTokenKey(app.access)
    await loadLastingKey(app.access)
  },
  { name: 'database' },
)
