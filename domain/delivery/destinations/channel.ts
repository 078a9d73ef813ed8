import { sql, type Expression, type RawBuilder } from 'kysely'
import type { Access } from '#domain/access/access.js'
import { fromNow } from '#domain/base/time.js'
import { IS_BARRED_BY_REGISTRY, IS_LISTED } from '#domain/calling/callable/judge.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import type { Channel } from '../dispatcher.js'
import { SEND_TIMEOUT_MS, type Sender } from '../sender.js'
import { URGENCY } from './books/handoffs.js'
import { Connection } from './connection.js'
import { secretsOf, storedDestination } from './manage.js'
import { isAnswered } from './pauses.js'
import type { Answer } from './replies.js'
import { Renderer } from './templates.js'
import { claiming, settling, type Claims, type Due } from './turns.js'

const HELD_UP: Answer = { verdict: 'down', reason: 'Leadgate was held up.', reference: null, retryAfterMs: 0 }

/** The destinations that can be sent something now, each with the first of its hand-offs that are due. */
function dueNow(limit: number, which: Expression<unknown>): RawBuilder<unknown> {
  const now = fromNow(0)
  return sql`destinations,
    lateral generate_series(0, case when (settings ->> 'disabled')::boolean then ${URGENCY.optOut}::int else ${URGENCY.backlog} end) rank,
    lateral (select lead_id, next_attempt_at from handoffs
      where destination_id = destinations.id and urgency = rank and next_attempt_at <= ${now}
      order by next_attempt_at limit ${limit}) due
    where ${which} and not deleted and (busy_until is null or busy_until <= ${now}) and (paused_since is null or probe_at <= ${now})`
}

/** Sends leads and opt-outs to destinations. */
export class DestinationChannel implements Channel {
  readonly mostAtOnce = 128
  private readonly connections = new Map<string, { revision: string; connection: Connection }>()

  constructor(
    private readonly access: Access,
    private readonly writer: Writer,
    readonly sender: Sender,
  ) {}

  async withWork(): Promise<string[]> {
    const { rows } = await sql<{ id: string }>`select distinct id from ${dueNow(1, sql`true`)}`.execute(
      this.access.db,
    )
    return rows.map(({ id }) => id)
  }

  async sendSome(id: string, atOnce: number): Promise<boolean[] | undefined> {
    const { rows: due } = await sql<Due & { revision: string }>`
      select lead_id, revision, (
        select case when ${IS_LISTED} then 'Its number is on the do-not-call list.'
          when dials and ${IS_BARRED_BY_REGISTRY} then 'Its number is in a registry, and it has no consent.' end
        from leads where leads.id = lead_id) as bar
      from (
        select lead_id, revision, (settings ->> 'dials')::boolean as dials, rank, next_attempt_at from ${dueNow(atOnce, sql`id = ${id}`)}
        order by rank, next_attempt_at limit ${atOnce}) first
      order by rank, next_attempt_at`.execute(this.access.db)
    if (!due[0]) return undefined
    const { revision, connection } = await this.connectionTo(id, due[0].revision)
    const { clients } = await this.access.current()
    const claimed = await this.writer.run(claiming(id, revision, due), due.length)
    if (!claimed?.claims.length) return claimed && []
    for (const claim of claimed.claims) {
      const { client_id = '' } = claim.lead
      claim.partner = { id: client_id, name: clients.get(client_id)?.name }
    }
    const answers = await this.send(connection, claimed)
    await this.writer.run(settling(id, claimed, answers), answers.length)
    return answers.map(isAnswered)
  }

  /** A connection of its own, which no hand-off uses. */
  async connect(id: string): Promise<{ revision: string; connection: Connection }> {
    const row = await storedDestination(this.access.db, id)
    const connection = new Connection(
      row.settings,
      secretsOf(this.access.vault, row),
      await Renderer.load(),
      this.sender,
    )
    return { revision: row.revision, connection }
  }

  private async connectionTo(id: string, revision: string) {
    const known = this.connections.get(id)
    const current = known?.revision === revision ? known : await this.connect(id)
    this.connections.set(id, current)
    return current
  }

  private async send(connection: Connection, { claims, until }: Claims): Promise<Answer[]> {
    const failure = await connection.logIn()
    // An instance that was frozen past its claim must send nothing: the person may have opted out since.
    const isLate = () => Date.now() + SEND_TIMEOUT_MS > Date.parse(until)
    return Promise.all(claims.map(async (claim) => failure ?? (isLate() ? HELD_UP : connection.send(claim))))
  }
}
