import { sql } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { mapPage, pageParameters, paginate, type Page } from '#domain/base/paging.js'
import { Closed, Nullable, Time } from '#domain/base/schema.js'
import { DAY, fromNow } from '#domain/base/time.js'
import type { Actor } from '../actor.js'

export const CALL_LIFE = 30 * DAY

const MAX_UNWRITTEN = 50_000
const CALLS_PER_WRITE = 5000
const UNUSUAL_NEW_ADDRESSES = 5

export const Call = Type.Object(
  {
    id: Type.String(),
    created_at: Time,
    client_id: Nullable(Type.String({ description: 'Also set when a wrong secret was sent with this id.' })),
    user_id: Nullable(Type.String({ examples: [null] })),
    ip: Type.String({ examples: ['203.0.113.7'] }),
    method: Type.String({ examples: ['POST'] }),
    route: Nullable(Type.String({ description: 'The pattern, never the URL.', examples: ['/api/v1/leads'] })),
    status: Type.Integer({ examples: [201] }),
    duration_ms: Type.Number(),
    request_id: Type.String(),
  },
  { title: 'Call' },
)
type Call = Static<typeof Call>

export const CallQuery = Closed({
  client_id: Type.Optional(Type.String()),
  user_id: Type.Optional(Type.String()),
  status: Type.Optional(Type.Integer({ minimum: 100, maximum: 599 })),
  ...pageParameters,
})

export const Addresses = Type.Object(
  {
    unusual: Type.Boolean({
      description: `The last day brought ${UNUSUAL_NEW_ADDRESSES} or more new addresses, and more than the month before: the secret may be shared or leaked.`,
    }),
    new_in_last_day: Type.Integer(),
    data: Type.Array(
      Type.Object({ ip: Call.properties.ip, calls: Type.Integer(), first_seen_at: Time, last_seen_at: Time }),
      {
        description: 'The 100 seen most recently.',
      },
    ),
  },
  { title: 'Addresses' },
)

export type CallRecord = Omit<Call, 'id'> & {
  /** The client proved who it was, so the address is one that its credentials were used from. */
  proven: boolean
}

const CALL_TYPES: Record<Exclude<keyof Call, 'id'>, string> = {
  created_at: 'timestamptz',
  client_id: 'text',
  user_id: 'text',
  ip: 'text',
  method: 'text',
  route: 'text',
  status: 'smallint',
  duration_ms: 'real',
  request_id: 'text',
}
const CALL_COLUMNS = Object.keys(CALL_TYPES) as (keyof typeof CALL_TYPES)[]

/** Stores the calls and counts their addresses. One JSON parameter is cheaper than a parameter for each value. */
async function storeCalls(db: Db, calls: CallRecord[]): Promise<void> {
  const definitions = CALL_COLUMNS.map((column) => `${column} ${CALL_TYPES[column]}`).join(', ')
  const records = sql<CallRecord>`json_to_recordset(${JSON.stringify(calls)})`.as<'call'>(
    sql`call (${sql.raw(definitions)}, proven boolean)`,
  )
  await db
    .with('batch', (db) => db.selectFrom(records).selectAll())
    .with('logged', (db) =>
      db.insertInto('calls').columns(CALL_COLUMNS).expression(db.selectFrom('batch').select(CALL_COLUMNS)),
    )
    .insertInto('client_addresses')
    .columns(['client_id', 'ip', 'calls', 'first_seen_at', 'last_seen_at'])
    .expression((eb) =>
      eb
        .selectFrom('batch')
        .select(({ fn }) => [
          'client_id',
          'ip',
          fn.countAll().as('calls'),
          fn.min('created_at').as('first_seen_at'),
          fn.max('created_at').as('last_seen_at'),
        ])
        .where('proven', '=', true)
        .groupBy(['client_id', 'ip'])
        // Instances that lock the rows in the same order cannot deadlock.
        .orderBy('client_id')
        .orderBy('ip'),
    )
    .onConflict((conflict) =>
      conflict.columns(['client_id', 'ip']).doUpdateSet((eb) => ({
        calls: eb('client_addresses.calls', '+', eb.ref('excluded.calls')),
        last_seen_at: eb.fn('greatest', ['client_addresses.last_seen_at', 'excluded.last_seen_at']),
      })),
    )
    .execute()
}

/** Keeps calls in memory and writes them in batches, so that no request waits for its own record. */
export class CallLog {
  private unwritten: CallRecord[] = []
  private writing = Promise.resolve()
  /** Calls that went unrecorded because the database was away for too long. */
  dropped = 0

  constructor(private readonly db: Db) {}

  record(call: CallRecord): void {
    if (this.unwritten.length < MAX_UNWRITTEN) this.unwritten.push(call)
    else this.dropped++
  }

  flush(): Promise<void> {
    const next = () => this.write()
    return (this.writing = this.writing.then(next, next))
  }

  private async write(): Promise<void> {
    for (let left = this.unwritten.length; left > 0; left -= CALLS_PER_WRITE) {
      const batch = this.unwritten.slice(0, CALLS_PER_WRITE)
      await storeCalls(this.db, batch)
      this.unwritten.splice(0, batch.length)
    }
  }
}

export async function listCalls(
  db: Db,
  actor: Actor,
  { limit, cursor, ...filters }: Static<typeof CallQuery>,
): Promise<Page<Call>> {
  const calls = db
    .selectFrom('calls')
    .selectAll()
    .where((eb) => eb.and(filters))
    .$if(actor.reach === 'own', (query) =>
      query.where(actor.type === 'client' ? 'client_id' : 'user_id', '=', actor.id),
    )
  return mapPage(await paginate(calls, { limit, cursor }, 'id', 'serial'), (call) => ({
    ...call,
    id: String(call.id),
  }))
}

export async function addressesOf(db: Db, clientId: string): Promise<Static<typeof Addresses>> {
  const addresses = db.selectFrom('client_addresses').where('client_id', '=', clientId)
  const { fresh, known } = await addresses
    .select(({ fn }) => [
      fn.countAll<number>().filterWhere('first_seen_at', '>', fromNow(-DAY)).as('fresh'),
      fn.countAll<number>().as('known'),
    ])
    .executeTakeFirstOrThrow()
  const data = await addresses
    .select(['ip', 'calls', 'first_seen_at', 'last_seen_at'])
    .orderBy('last_seen_at', 'desc')
    .limit(100)
    .execute()
  return { unusual: fresh >= UNUSUAL_NEW_ADDRESSES && fresh > known - fresh, new_in_last_day: fresh, data }
}
