import { isFields, type Fields } from '#domain/base/json.js'
import { HOUR } from '#domain/base/time.js'
import { isSuccess, type HttpClient, type HttpReply, type HttpRequest } from './http-client.js'
import { describeFailure, failure, readReply, redactSecrets, type SendResult } from './replies.js'
import { buildRequest } from './request.js'
import type { OAuth, RequestSettings, Secrets } from './schema.js'
import { Pacer, type Renderer } from './templates.js'

/** One request to make. `values` is what its templates see, beside `secrets`. */
export interface Message {
  settings: RequestSettings
  values: object
  idempotencyKey?: string
  timeoutMs?: number
}

const RENEW_AT_SHARE_OF_LIFETIME = 0.8

export const TOKEN_ENDED = failure('down', 'Its token had ended.')

const formEncoded = (text: string) => new URLSearchParams({ '': text }).toString().slice(1)

function jsonBodyOf({ text }: HttpReply): Fields {
  try {
    const content: unknown = JSON.parse(text)
    return isFields(content) ? content : {}
  } catch {
    return {}
  }
}

/** Calls another party's HTTP API, and keeps its OAuth token. A change of the login needs a new instance. */
export class Service {
  private token?: { value: string; renewAt: number }
  private isTokenNew = false

  constructor(
    private readonly oauth: OAuth,
    private readonly secrets: Secrets,
    private readonly renderer: Renderer,
    private readonly http: HttpClient,
  ) {}

  /** Gets an OAuth token if one is needed (RFC 6749 §4.4). Returns a result only if that fails. */
  async logIn(timeoutMs?: number): Promise<SendResult | undefined> {
    const { oauth } = this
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
      { method: 'POST', url, headers, body: new URLSearchParams(grant).toString(), timeoutMs },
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

  /**
   * A template that fails makes the result `refused`. If `isLate` says so when the request's turn comes, nothing is
   * sent and there is no result.
   */
  async send(message: Message, pacer = new Pacer(), isLate = () => false): Promise<SendResult | undefined> {
    const token = this.token?.value
    const secrets = [...Object.values(this.secrets), ...(token ? [token] : [])]
    let request: HttpRequest | undefined
    try {
      request = await pacer.run(() => (isLate() ? undefined : this.requestFor(message, this.secrets, token)))
    } catch (error) {
      const cause = redactSecrets((error as Error).message, secrets).slice(0, 200)
      return failure('refused', `Its templates failed for this lead: ${cause}`)
    }
    if (!request) return undefined
    secrets.push(...(request.headers.authorization?.split(' ').slice(-1).filter(Boolean) ?? []))
    const reply = await this.http.send({ ...request, timeoutMs: message.timeoutMs }, true)
    if (reply.status === 401 && this.oauth) {
      this.token = undefined
      // A cached token can be revoked before it expires, so its rejection does not mean that our login is wrong.
      if (!this.isTokenNew) return TOKEN_ENDED
    }
    const result = await pacer.run(() => readReply(reply, message.settings, secrets, this.renderer))
    return { ...result, redacted: (text) => redactSecrets(text, secrets) }
  }

  private requestFor(
    { settings, values, idempotencyKey }: Message,
    secrets: Secrets,
    token?: string,
  ): HttpRequest {
    const request = buildRequest(settings, this.renderer.with({ ...values, secrets }))
    if (idempotencyKey) request.headers['idempotency-key'] ??= idempotencyKey
    if (this.oauth) request.headers.authorization = `Bearer ${token}`
    return request
  }
}
