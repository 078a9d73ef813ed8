import type { Access } from '#domain/access/access.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { SEND_TIMEOUT_MS, type HttpClient } from '#domain/outbound/http-client.js'
import type { SendResult } from '#domain/outbound/replies.js'
import { Service } from '#domain/outbound/service.js'
import { secretsOf } from '#domain/outbound/settings.js'
import { Pacer, Renderer } from '#domain/outbound/templates.js'
import type { Outbox } from '../dispatcher.js'
import { claimJob, type Claim } from './claims.js'
import { destinationsWithWork, firstDue } from './due.js'
import { storedDestination } from './manage.js'
import { messageFor, resultFor } from './messages.js'
import { isConclusive, PATIENCE_MS } from './pauses.js'
import { recordJob } from './results.js'
import type { Settings } from './schema.js'

// A batch whose templates have taken this long leaves the rest of its requests to the next.
const TEMPLATE_BUDGET_MS = 500

interface Connection {
  revision: string
  settings: Settings
  service: Service
}

/** Sends leads, and the requests that follow them, to destinations. */
export class DestinationOutbox implements Outbox {
  readonly maxBatchSize = 128
  // A channel that fails is paused by itself, and the others go on.
  readonly pauseAfterFailuresMs = 0
  readonly patienceMs = PATIENCE_MS
  private readonly connections = new Map<string, Connection>()

  constructor(
    private readonly access: Access,
    private readonly writer: Writer,
    readonly http: HttpClient,
  ) {}

  receiversWithWork(): Promise<string[]> {
    return destinationsWithWork(this.access.db)
  }

  async sendBatch(id: string, batchSize: number): Promise<boolean[] | undefined> {
    const [first, ...others] = await firstDue(this.access.db, id, batchSize, this.writer.settings)
    if (!first) return undefined
    const connection = await this.cachedConnection(id, first.revision)
    const { clients } = await this.access.current()
    const claim = await this.writer.run(
      claimJob(id, connection.revision, [first, ...others]),
      1 + others.length,
    )
    if (!claim?.batch.length) return claim && []
    for (const { values } of claim.batch) {
      const { client_id = '' } = values.lead
      values.partner = { id: client_id, name: clients.get(client_id)?.name }
    }
    const pacer = new Pacer()
    const results = await this.send(connection, claim, pacer)
    await this.writer.run(recordJob(id, claim, results), results.length)
    return results.map((result) => !!result && isConclusive(result) && pacer.busyMs < TEMPLATE_BUDGET_MS)
  }

  /** This is not cached, so that a trial does not share an OAuth token with real hand-offs. */
  async connect(id: string): Promise<Connection> {
    const row = await storedDestination(this.access.db, id)
    const { revision, settings } = row
    const secrets = secretsOf(this.access.vault, row)
    return {
      revision,
      settings,
      service: new Service(settings.oauth, secrets, await Renderer.load(), this.http),
    }
  }

  private async cachedConnection(id: string, revision: string): Promise<Connection> {
    const known = this.connections.get(id)
    const current = known?.revision === revision ? known : await this.connect(id)
    this.connections.set(id, current)
    return current
  }

  private async send({ service, settings }: Connection, { kind, batch, until }: Claim, pacer: Pacer) {
    const failure = await service.logIn()
    // Nothing is sent unless it can finish before the claim expires. If this instance was frozen for that long, the
    // person may have opted out in the meantime.
    const isLate = () => Date.now() + SEND_TIMEOUT_MS > Date.parse(until) || pacer.busyMs > TEMPLATE_BUDGET_MS
    const sending = batch.map(async ({ values }): Promise<SendResult | undefined> => {
      const result = failure ?? (await service.send(messageFor(settings, kind, values), pacer, isLate))
      return result && resultFor(settings, kind, result)
    })
    return Promise.all(sending)
  }
}
