import { isFields, type Fields } from '#domain/base/json.js'
import { HOUR } from '#domain/base/time.js'
import type { Lead } from '#domain/leads/schema.js'
import { isSuccess, type HttpReply, type HttpRequest, type HttpClient } from '../http-client.js'
import { describeFailure, readReply, redactSecrets, type SendResult } from './replies.js'
import { buildRequest, optOutSettings } from './request.js'
import type { Secrets, Settings } from './schema.js'
import type { Renderer } from './templates.js'

/** A lead to hand over, or the opt-out of its `phone`. */
export interface Message {
  kind: 'lead' | 'opt_out'
  lead: Partial<Lead>
  partner?: { id: string; name?: string }
}

const RENEW_AT_SHARE_OF_LIFETIME = 0.8

const failure = (verdict: SendResult['verdict'], reason: string): SendResult => ({
  verdict,
  reason,
  reference: null,
  retryAfterMs: 0,
})
const formEncoded = (text: string) => new URLSearchParams({ '': text }).toString().slice(1)

function jsonBodyOf({ text }: HttpReply): Fields {
  try {
    const content: unknown = JSON.parse(text)
    return isFields(content) ? content : {}
  } catch {
    return {}
  }
}

/** Calls one destination's HTTP API, and keeps its OAuth token. A change of the settings needs a new instance. */
export class DestinationApi {
  private token?: { value: string; renewAt: number }
  private isTokenNew = false

  constructor(
    private readonly settings: Settings,
    private readonly secrets: Secrets,
    private readonly renderer: Renderer,
    private readonly http: HttpClient,
  ) {}

  /** Gets an OAuth token if one is needed (RFC 6749 §4.4). Returns a result only if that fails. */
  async logIn(): Promise<SendResult | undefined> {
    const { oauth } = this.settings
    this.isTokenNew = false
    if (!oauth || Date.now() < (this.token?.renewAt ?? 0)) return undefined
    const { token_url: url, client_id, scope, in_body } = oauth
    const { client_secret = '' } = this.secrets
    const grant = {
      grant_type: 'client_credentials',
      ...(scope && { scope }),
      ...(in_body && { client_id, client_secret }),
    }
    const headers = {
      accept: 'application/json',
      'content-type': 'application/x-www-form-urlencoded',
      ...(!in_body && {
        authorization: `Basic ${btoa(`${formEncoded(client_id)}:${formEncoded(client_secret)}`)}`,
      }),
    }
    const reply = await this.http.send(
      { method: 'POST', url, headers, body: new URLSearchParams(grant).toString() },
      true,
    )
    const { access_token: value, expires_in } = jsonBodyOf(reply)
    if (!isSuccess(reply) || typeof value !== 'string' || !/^[!-~]+$/.test(value)) {
      return failure(
        [400, 401, 403].includes(reply.status ?? 0) ? 'denied' : 'down',
        `No token was given. ${describeFailure(reply)}`,
      )
    }
    this.token = {
      value,
      renewAt: Date.now() + RENEW_AT_SHARE_OF_LIFETIME * (Number(expires_in) * 1000 || HOUR),
    }
    this.isTokenNew = true
    return undefined
  }

  /** The request in a form that is safe to show, with each secret replaced by its name. */
  preview(message: Message): HttpRequest {
    const placeholders = Object.keys(this.secrets).map((name) => [name, `[${name}]`] as const)
    return this.requestFor(message, Object.fromEntries(placeholders), '[token]')
  }

  async send(message: Message): Promise<SendResult & { reply?: HttpReply; redactedText?: () => string }> {
    let request: HttpRequest
    try {
      request = this.requestFor(message, this.secrets, this.token?.value)
    } catch {
      return failure('refused', 'Its templates failed for this lead, or took too long.')
    }
    const credentials = [this.token?.value, request.headers.authorization?.split(' ').at(-1)]
    const secrets = [...Object.values(this.secrets), ...credentials.flatMap((one) => one || [])]
    const reply = await this.http.send(request, true)
    const result = readReply(reply, this.settingsFor(message), secrets, this.renderer)
    if (reply.status === 401 && this.settings.oauth) {
      this.token = undefined
      // A cached token can be revoked before it expires, so its rejection does not mean that our login is wrong.
      if (!this.isTokenNew) return failure('down', 'Its token had ended.')
    }
    return { ...result, reply, redactedText: () => redactSecrets(reply.text, secrets) }
  }

  private settingsFor({ kind }: Message): Settings {
    return kind === 'lead' ? this.settings : { ...this.settings, ...optOutSettings(this.settings) }
  }

  private requestFor(message: Message, secrets: Secrets, token?: string): HttpRequest {
    const { kind, lead, partner } = message
    const request = buildRequest(this.settingsFor(message), this.renderer.with({ lead, partner, secrets }))
    if (kind === 'lead') request.headers['idempotency-key'] ??= lead.id ?? ''
    if (this.settings.oauth) request.headers.authorization = `Bearer ${token}`
    return request
  }
}
