import { Kysely, PostgresDialect } from 'kysely'
import pg from 'pg'
import type { Tables } from './tables.js'

export type Db = Kysely<Tables>

const POOL_SIZE = 10
const CONNECT_TIMEOUT_MS = 3000

const { INT8, NUMERIC, TIMESTAMPTZ, DATE } = pg.types.builtins
const parseTime = pg.types.getTypeParser(TIMESTAMPTZ) as (text: string) => Date

// Times are RFC 3339 strings from the driver upwards, and no counter here outgrows a safe integer.
const types = new pg.TypeOverrides()
types.setTypeParser(INT8, Number)
types.setTypeParser(NUMERIC, Number)
types.setTypeParser(DATE, String)
types.setTypeParser(TIMESTAMPTZ, (text: string) => parseTime(text).toISOString())

/** Opens a pool. The URL is asked for at each new connection, because an embedded server can move. */
export function connect(url: () => string): Db {
  class Client extends pg.Client {
    constructor() {
      super({
        connectionString: url(),
        application_name: 'leadgate',
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
        keepAlive: true,
        keepAliveInitialDelayMillis: 10_000,
        types,
      })
      // A lost connection also fails its query. Unheard, the event would end the process.
      this.on('error', () => undefined)
    }
  }
  const pool = new pg.Pool({
    Client,
    max: POOL_SIZE,
    min: 2,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
  })
  pool.on('error', () => undefined)
  return new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) })
}
