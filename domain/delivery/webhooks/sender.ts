import { createHmac } from 'node:crypto'
import type { Agent } from 'undici'
import type { DeliveryAttempt } from '#db/tables.js'
import { epochSeconds, fromNow } from '#domain/base/time.js'
import { ForbiddenAddress, type Destinations } from './destinations.js'
import { readRetryAfter } from './retries.js'

export const SEND_TIMEOUT_MS = 10_000

export interface Sent {
  attempt: DeliveryAttempt
  retryAfterMs: number
}

/** The headers of Standard Webhooks, with a signature by each secret. */
function signedHeaders(id: string, body: string, secrets: string[]): Record<string, string> {
  const timestamp = String(epochSeconds())
  const sign = (secret: string) =>
    createHmac('sha256', Buffer.from(secret.slice('whsec_'.length), 'base64'))
      .update(`${id}.${timestamp}.${body}`)
      .digest('base64')
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': secrets.map((secret) => `v1,${sign(secret)}`).join(' '),
  }
}

/** Posts to receivers. It follows no redirect, and keeps nothing of a reply, which might echo the lead. */
export class Sender {
  private readonly agents = new Map<string, Promise<Agent>>()
  private readonly inFlight = new Set<AbortController>()

  constructor(private readonly destinations: Destinations) {}

  async send(address: string, id: string, body: string, secrets: string[]): Promise<Sent> {
    const [at, start, url] = [fromNow(0), performance.now(), new URL(address)]
    const result = (status: number | null, error: string | null, retryAfterMs = 0) => ({
      attempt: { at, status, error, duration_ms: Math.round(performance.now() - start) },
      retryAfterMs,
    })
    const abort = new AbortController()
    const timer = setTimeout(() => abort.abort('timeout'), SEND_TIMEOUT_MS)
    this.inFlight.add(abort)
    try {
      if (!this.destinations.permitsUrl(url)) throw new ForbiddenAddress()
      const reply = await (
        await this.agentFor(url.protocol)
      ).request({
        origin: url.origin,
        path: url.pathname + url.search,
        method: 'POST',
        headers: {
          'content-type': 'application/json',
          'user-agent': 'Leadgate',
          ...signedHeaders(id, body, secrets),
        },
        body,
        signal: abort.signal,
      })
      await reply.body.dump().catch(() => undefined)
      return result(reply.statusCode, null, readRetryAfter(reply.headers['retry-after']))
    } catch (error) {
      if (abort.signal.aborted) return result(null, String(abort.signal.reason))
      return result(
        null,
        error instanceof ForbiddenAddress
          ? 'address_not_allowed'
          : ((error as { code?: string }).code ?? 'failed'),
      )
    } finally {
      clearTimeout(timer)
      this.inFlight.delete(abort)
    }
  }

  async close(): Promise<void> {
    for (const abort of this.inFlight) abort.abort('shutdown')
    for (const agent of this.agents.values()) await (await agent).destroy()
  }

  private agentFor(protocol: string): Promise<Agent> {
    const connect = { lookup: this.destinations.lookupFor(protocol), timeout: SEND_TIMEOUT_MS }
    // Loaded at first use: it costs some 10 MB that a centre without webhooks need not spend.
    const agent = this.agents.get(protocol) ?? import('undici').then(({ Agent }) => new Agent({ connect }))
    this.agents.set(protocol, agent)
    return agent
  }
}
