import type { FastifyReply, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { type Actor, clientActor } from '../../domain/access/actor.js'
import { splitScope } from '../../domain/access/permissions.js'
import { Problem } from '../../domain/problem.js'
import { bearerToken } from './credentials.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** Sets `request.actor`, or refuses the request. */
    authenticate(request: FastifyRequest, reply: FastifyReply): Promise<void>
  }
}

export default fp(
  async (app) => {
    async function fromToken(token: string): Promise<Actor | undefined> {
      const verified = await app.access.find((snapshot) => app.tokens.verify(snapshot, token))
      return verified && clientActor(verified.client, splitScope(verified.claims.scope))
    }

    app.decorate('authenticate', async (request: FastifyRequest, reply: FastifyReply) => {
      const token = bearerToken(request)
      if (token === undefined)
        throw new Problem('unauthenticated', 'Send an access token from POST /oauth/token.')
      const actor = await fromToken(token)
      if (!actor) {
        await app.limits.failures.count(request, reply)
        throw new Problem('invalid_token', 'The token is expired, revoked or not from here. Get a new one.')
      }
      request.actor = actor
    })
  },
  { name: 'auth', dependencies: ['jwt', 'rate-limit'] },
)
