import { once } from 'node:events'
import { connect } from 'node:net'
import type { Kysely } from 'kysely'
import pg from 'pg'
import type { Tables } from './tables.js'

export type Db = Kysely<Tables>

export const CONNECT_TIMEOUT_MS = 3000
const CANCEL_TIMEOUT_MS = 1000
const CANCEL_REQUEST_CODE = 80_877_102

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

/** One connection to PostgreSQL. */
export class Connection extends pg.Client {
  // The key to cancel a query with. pg keeps it, and leaves it out of its types.
  declare private readonly processID: number
  declare private readonly secretKey: number

  readonly openedAt = performance.now()
  private keepsPlans = false
  private hasSettings = false

  constructor(url: string) {
    super({
      connectionString: url,
      application_name: 'leadgate',
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      pipeline: true,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      types,
    })
    // A lost connection also fails its query. Unheard, the event would end the process.
    this.on('error', () => undefined)
  }

  /** `settings` are those that each of its transactions would otherwise make for itself. */
  async setUp(settings: string[] = []): Promise<void> {
    // pg reads times only in the ISO style. PgBouncer carries this setting from one transaction to the next.
    const text = `select pg_backend_pid() as pid, set_config('datestyle', 'ISO', false)`
    const { rows } = await this.query<{ pid: number }>({
      text,
      query_timeout: CONNECT_TIMEOUT_MS,
    } as pg.QueryConfig)
    // A pooler may give each transaction another connection, which lacks the plans. It shows by making up the id.
    this.keepsPlans = rows[0]?.pid === this.processID
    // Compiling a query, or starting workers for it, costs more than any query here, and takes cores from the writer.
    const all = ['jit = off', 'max_parallel_workers_per_gather = 0', ...settings]
    if (this.keepsPlans) await this.query(all.map((setting) => `set ${setting}`).join('; '))
    this.hasSettings = this.keepsPlans && settings.length > 0
  }

  run(text: string, values: readonly unknown[]): Promise<pg.QueryResult> {
    if (this.hasSettings && text.startsWith('begin')) text = text.replace(/set local [^;]*;\s*/g, '')
    const name = this.keepsPlans && text.startsWith(KEEP_PLAN) ? planName(text) : undefined
    // Statements that are sent together go out in one write, and wake PostgreSQL once.
    const { stream } = this.connection
    stream.cork()
    process.nextTick(() => stream.uncork())
    // pg copies an object of options slowly, so it gets one only where that is needed.
    return name
      ? this.query({ text, values: values as unknown[], name })
      : this.query(text, values as unknown[])
  }

  /**
   * Has PostgreSQL stop what it is running here, and hangs up. Hanging up alone would not do: PostgreSQL notices
   * that only when it has an answer to send. The message is the protocol's CancelRequest, which poolers pass on.
   */
  async abandon(): Promise<void> {
    const message = Buffer.alloc(16)
    const fields = [message.length, CANCEL_REQUEST_CODE, this.processID, this.secretKey]
    fields.forEach((field, index) => message.writeInt32BE(field, 4 * index))
    const { host, port } = this
    const line = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
    line.setTimeout(CANCEL_TIMEOUT_MS, () => line.destroy()).write(message)
    await once(line.resume(), 'close').catch(() => undefined)
    this.connection.stream.destroy()
  }
}
