import type { Agent, Dispatcher } from 'undici'
import { ForbiddenAddress, type AddressRules } from './addresses.js'
import { readRetryAfter } from './retries.js'

export const SEND_TIMEOUT_MS = 10_000
// Shorter than the send timeout, so that an unreachable host fails as a connection error, which proves that the request
// did not arrive.
const CONNECT_TIMEOUT_MS = 8000
const MAX_REPLY_BYTES = 256 * 1024

export interface HttpRequest {
  method: string
  url: string
  headers: Record<string, string>
  body?: string
  timeoutMs?: number
}

export interface HttpReply {
  /** Null if no complete reply came, in which case `error` says why. */
  status: number | null
  error: string | null
  /** No connection was made, so the request cannot have arrived. */
  isUnsent: boolean
  /** The first 256 KiB of the body, if the caller asked for it. */
  text: string
  /** The `Location` header, if there is one. */
  location?: string
  retryAfterMs: number
  duration_ms: number
}

export const isSuccess = ({ status }: HttpReply): boolean => status !== null && status >= 200 && status < 300

async function readText(body: Dispatcher.ResponseData['body']): Promise<string> {
  const chunks: Buffer[] = []
  let bytes = 0
  for await (const chunk of body as AsyncIterable<Buffer>) {
    chunks.push(chunk)
    bytes += chunk.length
    if (bytes >= MAX_REPLY_BYTES) break
  }
  return Buffer.concat(chunks).toString('utf8', 0, MAX_REPLY_BYTES)
}

/**
 * Makes requests to other parties' servers, within its address rules. It follows no redirect, and reports a failed
 * request in the reply instead of throwing.
 */
export class HttpClient {
  private readonly agents = new Map<string, Promise<Agent>>()
  private readonly inFlight = new Set<AbortController>()
  private readonly connectErrors = new WeakSet<Error>()

  constructor(readonly addresses: AddressRules) {}

  async send(
    { method, url: address, headers, body, timeoutMs = SEND_TIMEOUT_MS }: HttpRequest,
    wantsText = false,
  ): Promise<HttpReply> {
    const start = performance.now()
    const url = new URL(address)
    const abort = new AbortController()
    const reply: HttpReply = {
      status: null,
      error: null,
      isUnsent: false,
      text: '',
      retryAfterMs: 0,
      duration_ms: 0,
    }
    const timer = setTimeout(() => abort.abort('timeout'), timeoutMs)
    this.inFlight.add(abort)
    try {
      if (!this.addresses.permitsUrl(url)) throw new ForbiddenAddress()
      const agent = await this.agentFor(url.protocol)
      const response = await agent.request({
        origin: url.origin,
        path: url.pathname + url.search,
        method,
        headers: { 'user-agent': 'Leadgate', ...headers },
        body,
        signal: abort.signal,
      })
      if (wantsText) reply.text = await readText(response.body)
      else await response.body.dump().catch(() => undefined)
      reply.status = response.statusCode
      reply.location = response.headers.location?.toString()
      reply.retryAfterMs = readRetryAfter(response.headers['retry-after'])
    } catch (error) {
      const code =
        error instanceof ForbiddenAddress ? 'address_not_allowed' : (error as { code?: string }).code
      reply.error = abort.signal.aborted ? String(abort.signal.reason) : (code ?? 'failed')
      reply.isUnsent = error instanceof ForbiddenAddress || this.connectErrors.has(error as Error)
    }
    clearTimeout(timer)
    this.inFlight.delete(abort)
    reply.duration_ms = Math.round(performance.now() - start)
    return reply
  }

  async close(): Promise<void> {
    for (const abort of this.inFlight) abort.abort('shutdown')
    for (const agent of this.agents.values()) await (await agent).destroy()
  }

  private agentFor(protocol: string): Promise<Agent> {
    const agent = this.agents.get(protocol) ?? this.newAgent(protocol)
    this.agents.set(protocol, agent)
    return agent
  }

  private async newAgent(protocol: string): Promise<Agent> {
    // Imported at first use, because it takes some 10 MB of memory that a centre which sends nothing can save.
    const { Agent, buildConnector } = await import('undici')
    const connect = buildConnector({
      lookup: this.addresses.lookupFor(protocol),
      timeout: CONNECT_TIMEOUT_MS,
    })
    return new Agent({
      connect: (options, done) =>
        connect(options, (...outcome) => {
          if (outcome[0]) this.connectErrors.add(outcome[0])
          done(...outcome)
        }),
    })
  }
}
