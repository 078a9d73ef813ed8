import type { Socket } from 'node:net'
import fp from 'fastify-plugin'
import { Problem } from '#domain/base/problem.js'
import { callerOf } from './callers.js'

// Under a second of work. Any more would only wait, and hold memory while it did.
const MAX_IN_FLIGHT = 2000

/**
 * Past capacity, refuses requests before any work is done for them. A caller gets another only while it has fewer than
 * are still free, so a new caller finds room. Probes are always answered.
 */
export default fp(
  async (app) => {
    const overloaded = new Problem(
      'overloaded',
      'Too many requests are in progress. Nothing was done for this one.',
    )
    let inFlight = 0
    const byCaller = new Map<string, number>()
    // Counts, not sets of replies: a long-lived set's discarded tables carry its members into V8's old generation.
    const bySocket = new WeakMap<Socket, Record<string, number>>()

    // Pipelined replies that are still waiting their turn when the connection ends get no event of their own.
    function repliesOn(socket: Socket): Record<string, number> {
      const known = bySocket.get(socket)
      if (known) return known
      const replies: Record<string, number> = {}
      bySocket.set(socket, replies)
      socket.once('close', () =>
        Object.entries(replies).forEach(([caller, open]) => count(replies, caller, -open)),
      )
      return replies
    }

    function count(replies: Record<string, number>, caller: string, change: number): void {
      const open = (replies[caller] ?? 0) + change
      if (open < 0) return
      replies[caller] = open
      inFlight += change
      const held = (byCaller.get(caller) ?? 0) + change
      if (held > 0) byCaller.set(caller, held)
      else byCaller.delete(caller)
    }

    // After the body has come, so that slow senders do not use the room up.
    app.addHook('preHandler', (request, reply, done) => {
      if (request.socket.destroyed || request.url.startsWith('/health/')) return done()
      const caller = callerOf(request)
      if ((byCaller.get(caller) ?? 0) >= MAX_IN_FLIGHT - inFlight) return done(overloaded)
      const replies = repliesOn(request.socket)
      count(replies, caller, 1)
      reply.raw.on('close', () => count(replies, caller, -1))
      done()
    })
  },
  { name: 'shedding' },
)
