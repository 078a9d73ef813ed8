import type { FastifyReply, FastifyRequest } from 'fastify'
import { clientActor } from '#domain/access/actor.js'
import { clientWithSecret } from '#domain/access/clients.js'
import type { Client } from '#domain/access/snapshot.js'
import { OAuthError } from '#domain/access/tokens/tokens.js'
import { isFields } from '#domain/base/json.js'
import { enter } from '#plugins/auth/auth.js'
import { basicCredentials } from '#plugins/auth/credentials.js'

export type Parameters = Record<string, string | undefined>

const invalidRequest = (description: string) => new OAuthError('invalid_request', description)

function readParameters({ url, body = {} }: FastifyRequest): Parameters {
  // RFC 6749 §2.3.1: URLs end up in logs.
  if (/[?&](client_id|client_secret|refresh_token|token)=/.test(url)) {
    throw invalidRequest(
      'Credentials and tokens go in the body or the Authorization header, never in the URL.',
    )
  }
  if (!isFields(body)) throw invalidRequest('The body must be a form or a JSON object.')
  const parameters: Parameters = {}
  for (const [name, value] of Object.entries(body)) {
    // §3.2: an empty parameter counts as absent, and none may be sent twice.
    if (value === '' || value === null) continue
    if (typeof value === 'object')
      throw invalidRequest(`${name.slice(0, 40)} must be sent once, as plain text.`)
    parameters[name] = typeof value === 'string' ? value : JSON.stringify(value)
  }
  return parameters
}

function readCredentials(request: FastifyRequest, { client_id, client_secret }: Parameters) {
  const basic = basicCredentials(request)
  if (!basic) return { id: client_id ?? '', secret: client_secret ?? '' }
  // §2.3: one method of authentication in each request.
  if (client_secret) throw invalidRequest('Send the secret once: in the Authorization header or in the body.')
  if (client_id && client_id !== basic.id)
    throw invalidRequest('client_id differs from the Authorization header.')
  return basic
}

export function required(parameters: Parameters, name: string): string {
  const value = parameters[name]
  if (value === undefined) throw invalidRequest(`${name} is required, in the body.`)
  return value
}

/** What every OAuth endpoint starts with: the parameters, and the client that has proved it sent them. */
export async function clientRequest(
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<{ client: Client; parameters: Parameters }> {
  const app = request.server
  const parameters = readParameters(request)
  const { id, secret } = readCredentials(request, parameters)
  const client = await app.access.find((snapshot) => clientWithSecret(snapshot, id, secret))
  if (!client) {
    if ((await app.access.current()).clients.has(id)) request.claimedClientId = id
    await app.limits.failures.count(request, reply)
    throw new OAuthError('invalid_client', 'The client id or secret is wrong, or the client is disabled.')
  }
  enter(request, clientActor(client))
  await app.limits.tokenRequests.count(request, reply)
  return { client, parameters }
}
