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
// Most servers are set to UTC, and such a time is rewritten in a tenth of what it takes to parse it.
const IN_UTC = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(?:\.(\d{1,3})\d*)?\+00$/

// Times are RFC 3339 strings from the driver upwards, and no counter here outgrows a safe integer.
const types = new pg.TypeOverrides()
types.setTypeParser(INT8, Number)
types.setTypeParser(NUMERIC, Number)
types.setTypeParser(DATE, String)
types.setTypeParser(TIMESTAMPTZ, (text: string) => {
  const [, day, time, fraction = ''] = IN_UTC.exec(text) ?? []
  return day ? `${day}T${time}.${fraction.padEnd(3, '0')}Z` : parseTime(text).toISOString()
})

// PostgreSQL keeps each prepared statement, with its plan, until the connection ends. The writer has about 45.
export const MAX_PREPARED = 100

/** One connection to PostgreSQL. */
export class Connection extends pg.Client {
  // The key to cancel a query with. pg keeps it, and leaves it out of its types.
  declare private readonly processID: number
  declare private readonly secretKey: number

  readonly openedAt = performance.now()
  /**
   * The names of its prepared statements, by their text. Only the writer's connection has any, and not through a
   * pooler.
   */
  private prepared?: Map<string, string>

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
    // A lost connection also fails its query. Without a listener, the event would end the process.
    this.on('error', () => undefined)
  }

  /** `writerSettings` make it the writer's connection. Each of its transactions would otherwise set them for itself. */
  async setUp(writerSettings?: string[]): Promise<void> {
    // pg reads times only in the ISO style. PgBouncer carries this setting from one transaction to the next.
    const text = `select pg_backend_pid() as pid, set_config('datestyle', 'ISO', false)`
    const { rows } = await this.query<{ pid: number }>({
      text,
      query_timeout: CONNECT_TIMEOUT_MS,
    } as pg.QueryConfig)
    // A pooler gives itself away by making up the process id. It may run each transaction on another server
    // connection, which would have neither these settings nor the prepared statements.
    if (rows[0]?.pid !== this.processID) return
    // Compiling a query, or starting workers for it, costs more than any query here, and takes cores from the writer.
    const settings = ['jit = off', 'max_parallel_workers_per_gather = 0', ...(writerSettings ?? [])]
    await this.query(settings.map((setting) => `set ${setting}`).join('; '))
    if (writerSettings) this.prepared = new Map()
  }

  run(text: string, values: readonly unknown[]): Promise<pg.QueryResult> {
    if (this.prepared && text.startsWith('begin')) text = text.replace(/set local [^;]*;\s*/g, '')
    const name = values.length > 0 ? this.nameFor(text) : undefined
    // Queries that are sent together go out in one write, and wake PostgreSQL once.
    const { stream } = this.connection
    stream.cork()
    process.nextTick(() => stream.uncork())
    // pg copies an object of options slowly, so it gets one only where that is needed.
    return name
      ? this.query({ text, values: values as unknown[], name })
      : this.query(text, values as unknown[])
  }

  /**
   * Cancels the running query, and closes the connection. Closing alone would not do, because PostgreSQL notices
   * that only when it has an answer to send. The message is the protocol's CancelRequest, which poolers pass on.
   */
  async cancelAndClose(): Promise<void> {
    const message = Buffer.alloc(16)
    const fields = [message.length, CANCEL_REQUEST_CODE, this.processID, this.secretKey]
    fields.forEach((field, index) => message.writeInt32BE(field, 4 * index))
    const { host, port } = this
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
    socket.setTimeout(CANCEL_TIMEOUT_MS, () => socket.destroy()).write(message)
    await once(socket.resume(), 'close').catch(() => undefined)
    this.connection.stream.destroy()
  }

  private nameFor(text: string): string | undefined {
    const { prepared } = this
    if (prepared && !prepared.has(text) && prepared.size < MAX_PREPARED)
      prepared.set(text, `leadgate_${prepared.size}`)
    return prepared?.get(text)
  }
}
