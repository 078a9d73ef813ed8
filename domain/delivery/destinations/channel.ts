import type { Access } from '#domain/access/access.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import type { Channel } from '../dispatcher.js'
import { SEND_TIMEOUT_MS, type Sender } from '../sender.js'
import { Connection } from './connection.js'
import { destinationsWithWork, firstDue } from './due.js'
import { secretsOf, storedDestination } from './manage.js'
import { isAnswered } from './pauses.js'
import type { Answer } from './replies.js'
import { Renderer } from './templates.js'
import { claiming, settling, type Claims } from './turns.js'

const HELD_UP: Answer = { verdict: 'down', reason: 'Leadgate was held up.', reference: null, retryAfterMs: 0 }

/** Sends leads and opt-outs to destinations. */
export class DestinationChannel implements Channel {
  readonly mostAtOnce = 128
  private readonly connections = new Map<string, { revision: string; connection: Connection }>()

  constructor(
    private readonly access: Access,
    private readonly writer: Writer,
    readonly sender: Sender,
  ) {}

  withWork(): Promise<string[]> {
    return destinationsWithWork(this.access.db)
  }

  async sendSome(id: string, atOnce: number): Promise<boolean[] | undefined> {
    const due = await firstDue(this.access.db, id, atOnce)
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
