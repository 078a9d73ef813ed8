import fp from 'fastify-plugin'
import type { Config } from '../config.js'
import type { Db } from '../db/connection.js'
import { openStore } from '../db/store.js'
import { Access } from '../domain/access/access.js'
import { ensureTokenKey } from '../domain/access/tokens/token-keys.js'
import { Vault } from '../domain/access/vault.js'

declare module 'fastify' {
  interface FastifyInstance {
    config: Config
    db: Db
    access: Access
  }
}

export default fp<{ config: Config }>(
  async (app, { config }) => {
    const store = await openStore(config, (message) => app.log.warn(message))
    app.addHook('onClose', () => store.close())
    app.decorate('config', config)
    app.decorate('db', store.db)
    app.decorate('access', new Access(store.db, new Vault(store.secretKey)))
    await ensureTokenKey(app.access)
  },
  { name: 'database' },
)
