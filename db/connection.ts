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

/** Starts a statement that runs so often, and in so few shapes, that PostgreSQL should keep its plan. */
export const KEEP_PLAN = '/* keep plan */'

const planNames = new Map<string, string>()

function planName(text: string): string {
  if (!planNames.has(text)) planNames.set(text, `leadgate_${planNames.size}`)
  return planNames.get(text) as string
}

/**
 * Has the client prepare the marked statements by name, unless it reaches PostgreSQL through a pooler such as
 * PgBouncer, which may give each transaction another connection. A pooler shows by making up the process id.
 */
async function keepPlans(client: pg.ClientBase): Promise<void> {
  const { rows } = await client.query<{ pid: number }>('select pg_backend_pid() as pid')
  if (rows[0]?.pid !== (client as { processID?: number }).processID) return
  const query = client.query.bind(client)
  Object.assign(client, {
    query: (text: string, values: unknown[]) =>
      query({ text, values, name: text.startsWith(KEEP_PLAN) ? planName(text) : undefined }),
  })
}

/** Opens a pool. The URL is asked for at each new connection, because an embedded server can move. */
export function connect(url: () => string, queryTimeoutMs?: number): Db {
  class Client extends pg.Client {
    constructor() {
      super({
        connectionString: url(),
        application_name: 'leadgate',
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
        query_timeout: queryTimeoutMs,
        pipeline: true,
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
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool awaits it, whatever its types say
    onConnect: keepPlans,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
  })
  pool.on('error', () => undefined)
  return new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) })
}
