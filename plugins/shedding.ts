import fp from 'fastify-plugin'
import { Problem } from '../domain/problem.js'

// About half a second of work. Any more would only wait, and hold memory while it did.
const MAX_IN_FLIGHT = 2000

/** Past capacity, refuses requests before any work is done for them. Probes are always answered. */
export default fp(
  async (app) => {
    const overloaded = new Problem(
      'overloaded',
      'Too many requests are in progress. Nothing was done for this one.',
    )
    let inFlight = 0
    const leave = () => void inFlight--

    app.addHook('onRequest', (request, reply, done) => {
      if (inFlight >= MAX_IN_FLIGHT && !request.url.startsWith('/health/')) return done(overloaded)
      inFlight++
      // Unlike the onResponse hook, this also fires for a caller that hangs up.
      reply.raw.on('close', leave)
      done()
    })
  },
  { name: 'shedding' },
)
