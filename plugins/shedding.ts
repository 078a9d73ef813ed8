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
    let inFlight = 0
    // Counts, not sets of replies: a long-lived set's discarded tables carry its members into V8's old generation.
    const bySocket = new WeakMap<Socket, { open: number }>()

    // Pipelined replies that are still waiting their turn when the connection ends get no event of their own.
    function repliesOn(socket: Socket): { open: number } {
      const known = bySocket.get(socket)
      if (known) return known
      const replies = { open: 0 }
      bySocket.set(socket, replies)
      socket.once('close', () => count(replies, -replies.open))
      return replies
    }

    function count(replies: { open: number }, change: number): void {
      if (replies.open + change < 0) return
      replies.open += change
      inFlight += change
    }

    // After the body has come, so that slow senders do not use the room up.
    app.addHook('preHandler', (request, reply, done) => {
      if (request.socket.destroyed || request.url.startsWith('/health/')) return done()
      if (inFlight >= MAX_IN_FLIGHT) return done(overloaded)
      const replies = repliesOn(request.socket)
      count(replies, 1)
      reply.raw.on('close', () => count(replies, -1))
      done()
    })
  },
  { name: 'shedding' },
)
