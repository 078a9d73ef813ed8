import type { FastifyReply, FastifyRequest } from 'fastify'
import { clientActor } from '#domain/access/actor.js'
import { clientWithSecret } from '#domain/access/clients.js'
import type { Client } from '#domain/access/snapshot.js'
import { BadProof } from '#domain/access/tokens/proofs.js'
import { OAuthError } from '#domain/access/tokens/tokens.js'
import { isFields } from '#domain/base/json.js'
import { enter } from '#plugins/auth/auth.js'
import { basicCredentials } from '#plugins/auth/credentials.js'
import { peek } from '#plugins/jwt.js'

export type Parameters = Record<string, string | undefined>

const JWT_BEARER = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer'

const invalidRequest = (description: string) => new OAuthError('invalid_request', description)

function readParameters({ url, body = {} }: FastifyRequest): Parameters {
  // RFC 6749 §2.3.1: URLs end up in logs.
  if (/[?&](client_id|client_secret|client_assertion|refresh_token|token)=/.test(url)) {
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

/** Whom a request claims to be from. `prove` gives the client, or why not. */
interface Claim {
  id: string
  prove: () => Promise<Client | string>
}

/** RFC 7523 §2.2. */
function byAssertion(
  request: FastifyRequest,
  assertion: string,
  { client_id, client_assertion_type }: Parameters,
): Claim {
  const { access, assertions, config } = request.server
  const id = client_id ?? String(peek(assertion, 'payload').sub)
  const audiences = ['', '/oauth/token', request.routeOptions.url].map((path) => config.PUBLIC_URL + path)
  async function prove() {
    if (client_assertion_type !== JWT_BEARER) return `client_assertion_type must be ${JWT_BEARER}.`
    const client = await access.find(({ clients }) =>
      [clients.get(id)].find((one) => (one?.jwks ?? one?.jwks_uri) && !one?.disabled),
    )
    if (!client) return 'The client is unknown or disabled, or has no public keys.'
    try {
      await assertions.check(client, assertion, audiences)
      return client
    } catch (error) {
      if (error instanceof BadProof) return `The assertion is refused: ${error.message}.`
      throw error
    }
  }
  return { id, prove }
}

function readCredentials(request: FastifyRequest, parameters: Parameters): Claim {
  const basic = basicCredentials(request)
  const { client_id, client_secret, client_assertion } = parameters
  // §2.3: one method of authentication in each request.
  if (client_assertion && (basic ?? client_secret))
    throw invalidRequest('Send an assertion or a secret, and not both.')
  if (client_assertion) return byAssertion(request, client_assertion, parameters)
  if (basic && client_secret)
    throw invalidRequest('Send the secret once: in the Authorization header or in the body.')
  if (basic && client_id && client_id !== basic.id)
    throw invalidRequest('client_id differs from the Authorization header.')
  const { id, secret } = basic ?? { id: client_id ?? '', secret: client_secret ?? '' }
  const prove = async () =>
    (await request.server.access.find((snapshot) => clientWithSecret(snapshot, id, secret))) ??
    'The client id or secret is wrong, or the client is disabled.'
  return { id, prove }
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
  const { id, prove } = readCredentials(request, parameters)
  const client = await prove()
  if (typeof client === 'string') {
    if ((await app.access.current()).clients.has(id)) request.claimedClientId = id
    await app.limits.failures.count(request, reply)
    throw new OAuthError('invalid_client', client)
  }
  enter(request, clientActor(client))
  await app.limits.tokenRequests.count(request, reply)
  return { client, parameters }
}
