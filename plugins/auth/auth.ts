import type { FastifyReply, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { clientActor, type Actor } from '#domain/access/actor.js'
import { apiKeyActor } from '#domain/access/credentials/api-keys.js'
import { identityActor } from '#domain/access/credentials/identities.js'
import { inboundUrlActor } from '#domain/access/credentials/inbound-urls.js'
import { splitScope } from '#domain/access/permissions.js'
import { sessionActor } from '#domain/access/staff/sessions.js'
import type { Client } from '#domain/access/snapshot.js'
import type { AccessClaims } from '#domain/access/tokens/tokens.js'
import { Problem } from '#domain/base/problem.js'
import { peek } from '../jwt.js'
import { credentialsOf, type Credentials } from './credentials.js'
import { dpopKeyOf } from './dpop.js'
import { Issuers } from './issuers.js'
import { refuseCrossSite } from './session-cookie.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** Sets `request.actor`, or refuses the request. */
    authenticate(request: FastifyRequest, reply: FastifyReply): Promise<void>
  }
}

const REFUSALS = {
  token: ['invalid_token', 'The token is expired, revoked or not from here. Get a new one.'],
  dpop: ['invalid_token', 'The token is expired, revoked, or not bound to a key. Get a new one.'],
  key: [
    'invalid_credentials',
    'The API key is wrong, expired or revoked. A client secret works only at /oauth/token.',
  ],
  url: ['invalid_credentials', 'This inbound URL is wrong or revoked. Check that it was copied whole.'],
  keyAsToken: ['invalid_token', 'That is an API key, not a token. Send it as X-API-Key.'],
  session: ['invalid_credentials', 'The session has ended. Sign in again.'],
} as const

/** Every way in ends here: the caller becomes the request's actor, if it may call from where it is. */
export function enter(request: FastifyRequest, actor: Actor): void {
  request.actor = actor
  // The list is of the partner's servers. Its people sign in from wherever they work.
  if (actor.type === 'client' && actor.client?.allowsAddress(request.address) === false) {
    throw new Problem('address_not_allowed', `${request.address} is not among this client's allowed_ips.`)
  }
}

export default fp(
  async (app) => {
    const { access, tokens, config } = app
    const issuers = new Issuers((issuer, reason) =>
      app.log.warn({ issuer, reason }, "An issuer's keys could not be fetched."),
    )

    // The claims of a token that was verified before are the same object, as is its client until any client changes.
    const actors = new WeakMap<AccessClaims, Actor>()
    function actorOf({ client, claims }: { client: Client; claims: AccessClaims }): Actor {
      if (actors.get(claims)?.client !== client)
        actors.set(claims, clientActor(client, splitScope(claims.scope)))
      return { ...(actors.get(claims) as Actor) }
    }

    async function fromOwnToken(token: string, proving?: FastifyRequest): Promise<Actor | undefined> {
      const verified = await access.find((snapshot) => tokens.verify(snapshot, token))
      const jkt = verified?.claims.cnf?.jkt
      // RFC 9449 §7.2.
      if (jkt && !proving)
        throw new Problem(
          'invalid_token',
          'The token is bound to a key. Send it as Authorization: DPoP, with a proof.',
        )
      if (proving && !jkt) return undefined
      if (proving && jkt) await dpopKeyOf(proving, { token, jkt })
      return verified && actorOf(verified)
    }

    async function fromOutsideToken(token: string): Promise<Actor | undefined> {
      const { iss } = peek(token, 'payload')
      // Only an issuer that the operator named is ever contacted.
      const trusted = await access.find(({ identities }) => identities.find(({ issuer }) => issuer === iss))
      const claims = trusted && (await issuers.verify(trusted.issuer, token))
      return claims && access.find((snapshot) => identityActor(access, snapshot, claims))
    }

    async function identify(
      { kind, secret, clientId }: Credentials,
      request: FastifyRequest,
    ): Promise<Actor | undefined> {
      if (kind === 'token') return (await fromOwnToken(secret)) ?? fromOutsideToken(secret)
      if (kind === 'dpop') return fromOwnToken(secret, request)
      if (kind === 'session') return sessionActor(access, secret, config)
      if (kind === 'url') return access.find((snapshot) => inboundUrlActor(snapshot, secret))
      return access.find((snapshot) => apiKeyActor(snapshot, secret, clientId))
    }

    app.decorate('authenticate', async (request: FastifyRequest, reply: FastifyReply) => {
      const credentials = credentialsOf(request)
      if (!credentials) throw new Problem('unauthenticated', 'Send an access token from POST /oauth/token.')
      const actor = await identify(credentials, request)
      if (!actor) {
        await app.limits.failures.count(request, reply)
        const isMisplacedKey = credentials.kind === 'token' && credentials.secret.startsWith('lgk_')
        const [code, detail] =
          REFUSALS[
            isMisplacedKey ? 'keyAsToken' : credentials.kind === 'google_key' ? 'key' : credentials.kind
          ]
        throw new Problem(code, detail)
      }
      enter(request, actor)
      if (credentials.kind === 'session') refuseCrossSite(request)
    })
  },
  { name: 'auth', dependencies: ['jwt', 'rate-limit'] },
)
