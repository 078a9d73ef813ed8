import type { Access } from '#domain/access/access.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import type { Outbox } from '../dispatcher.js'
import { SEND_TIMEOUT_MS, type HttpClient } from '../http-client.js'
import { DestinationApi } from './api.js'
import { claimJob, recordJob, type Claim } from './claims.js'
import { destinationsWithWork, firstDue } from './due.js'
import { secretsOf, storedDestination } from './manage.js'
import { isConclusive } from './pauses.js'
import type { SendResult } from './replies.js'
import { Renderer } from './templates.js'

const TOO_LATE: SendResult = {
  verdict: 'down',
  reason: 'Leadgate was held up.',
  reference: null,
  retryAfterMs: 0,
}

/** Sends leads and opt-outs to destinations. */
export class DestinationOutbox implements Outbox {
  readonly maxBatchSize = 128
  private readonly apis = new Map<string, { revision: string; api: DestinationApi }>()

  constructor(
    private readonly access: Access,
    private readonly writer: Writer,
    readonly http: HttpClient,
  ) {}

  receiversWithWork(): Promise<string[]> {
    return destinationsWithWork(this.access.db)
  }

  async sendBatch(id: string, batchSize: number): Promise<boolean[] | undefined> {
    const due = await firstDue(this.access.db, id, batchSize, this.writer.settings)
    if (!due[0]) return undefined
    const { revision, api } = await this.cachedApi(id, due[0].revision)
    const { clients } = await this.access.current()
    const claim = await this.writer.run(claimJob(id, revision, due), due.length)
    if (!claim?.batch.length) return claim && []
    for (const message of claim.batch) {
      const { client_id = '' } = message.lead
      message.partner = { id: client_id, name: clients.get(client_id)?.name }
    }
    const results = await this.send(api, claim)
    await this.writer.run(recordJob(id, claim, results), results.length)
    return results.map(isConclusive)
  }

  /** Creates an instance that is not cached, so that a trial does not share an OAuth token with real hand-offs. */
  async createApi(id: string): Promise<{ revision: string; api: DestinationApi }> {
    const row = await storedDestination(this.access.db, id)
    const api = new DestinationApi(
      row.settings,
      secretsOf(this.access.vault, row),
      await Renderer.load(),
      this.http,
    )
    return { revision: row.revision, api }
  }

  private async cachedApi(id: string, revision: string) {
    const known = this.apis.get(id)
    const current = known?.revision === revision ? known : await this.createApi(id)
    this.apis.set(id, current)
    return current
  }

  private async send(api: DestinationApi, { batch, until }: Claim): Promise<SendResult[]> {
    const failure = await api.logIn()
    // Nothing is sent unless it can finish before the claim expires. If this instance was frozen for that long, the
    // person may have opted out in the meantime.
    const isLate = () => Date.now() + SEND_TIMEOUT_MS > Date.parse(until)
    return Promise.all(batch.map(async (message) => failure ?? (isLate() ? TOO_LATE : api.send(message))))
  }
}
