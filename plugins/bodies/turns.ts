import type { FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { Shares } from '#domain/base/shares.js'
import { MINUTE } from '#domain/base/time.js'
import { LIMITS } from '#domain/leads/schema.js'
import { callerOf } from '../callers.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** Resolves when a body of this size may be held in the heap, which it then may until it is answered. */
    turnToHold(request: FastifyRequest, bytes: number): Promise<void>
    /** Resolves when it may be parsed. After a slow parse the caller's next waits, so that other requests get by. */
    turnToParse(request: FastifyRequest, bytes: number): Promise<void>
  }
  interface FastifyRequest {
    endTurn: (() => void) | null
  }
}

const SLOW_MS = 50
const REST_MS = 100

/** Parsing takes the event loop, and a parsed body fills the heap. So each caller's large ones take turns. They wait as bytes, outside the heap. */
export default fp(
  async (app) => {
    const shares = new Shares({ underWay: LIMITS.batchBytes, waiting: 32 * LIMITS.batchBytes })
    const parses = new Shares({ underWay: LIMITS.leadBytes, waiting: Infinity })
    app.decorateRequest('endTurn', null)
    app.decorate('turnToParse', async (request: FastifyRequest, bytes: number) => {
      const giveBack = await parses.take(callerOf(request), bytes)
      const began = performance.now()
      setImmediate(() => (performance.now() - began > SLOW_MS ? setTimeout(giveBack, REST_MS) : giveBack()))
    })
    app.decorate('turnToHold', async (request: FastifyRequest, bytes: number) => {
      const giveBack = await shares.take(callerOf(request), bytes)
      // A module's route may never send a reply.
      const timer = setTimeout(() => request.endTurn?.(), MINUTE).unref()
      request.endTurn = () => {
        request.endTurn = null
        clearTimeout(timer)
        giveBack()
      }
    })
    app.addHook('onSend', (request, _reply, payload, done) => {
      request.endTurn?.()
      done(null, payload)
    })
  },
  { name: 'body-turns' },
)
