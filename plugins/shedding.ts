import type { Socket } from 'node:net'
import fp from 'fastify-plugin'
import { Problem } from '#domain/base/problem.js'

// Under a second of work. Any more would only wait, and hold memory while it did.
const MAX_IN_FLIGHT = 2000

/** Past capacity, refuses requests before any work is done for them. Probes are always answered. */
export default fp(
  async (app) => {
    const overloaded = new Problem(
      'overloaded',
      'Too many requests are in progress. Nothing was done for this one.',
    )
    const inFlight = new Set<object>()
    const bySocket = new WeakMap<Socket, Set<object>>()

    // Pipelined replies that are still waiting their turn when the connection ends get no event of their own.
    function repliesOn(socket: Socket): Set<object> {
      const known = bySocket.get(socket)
      if (known) return known
      const replies = new Set<object>()
      bySocket.set(socket, replies)
      socket.once('close', () => replies.forEach((reply) => inFlight.delete(reply)))
      return replies
    }

    // After the body has come, so that slow senders do not use the room up.
    app.addHook('preHandler', (request, reply, done) => {
      if (request.socket.destroyed || request.url.startsWith('/health/')) return done()
      if (inFlight.size >= MAX_IN_FLIGHT) return done(overloaded)
      const sets = [inFlight, repliesOn(request.socket)]
      for (const set of sets) set.add(reply)
      reply.raw.on('close', () => sets.forEach((set) => set.delete(reply)))
      done()
    })
  },
  { name: 'shedding' },
)
