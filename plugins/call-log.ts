import fp from 'fastify-plugin'
import { CallLog } from '#domain/access/logs/calls.js'
import { fromNow } from '#domain/base/time.js'

declare module 'fastify' {
  interface FastifyInstance {
    callLog: CallLog
  }
  interface FastifyRequest {
    /** A real client whose id came with a wrong secret. */
    claimedClientId: string | null
  }
}

const FLUSH_MS = 100
// Probes and static files are nobody's calls.
const NOT_CALLS = /^\/(health|docs|console|openapi\.json|$)/

export default fp(
  async (app) => {
    const callLog = new CallLog(app.db)
    app.decorate('callLog', callLog)
    app.decorateRequest('claimedClientId', null)

    app.addHook('onResponse', (request, reply, done) => {
      const route = request.routeOptions.url ?? null
      if (route && NOT_CALLS.test(route)) return done()
      // A request that was refused early has no actor yet.
      const { type, id } = request.actor ?? {}
      callLog.record({
        created_at: fromNow(-reply.elapsedTime),
        client_id: type === 'client' ? id : request.claimedClientId,
        user_id: type === 'user' ? id : null,
        ip: request.address,
        method: request.method,
        route,
        status: reply.statusCode,
        duration_ms: Math.round(reply.elapsedTime * 10) / 10,
        request_id: request.id,
        proven: type === 'client',
      })
      done()
    })

    app.addHook('onClose', () =>
      callLog.flush().catch(() => app.log.warn('The last calls could not be logged.')),
    )
    app.repeat('Writing the call log', FLUSH_MS, () => callLog.flush(), { inEachProcess: true })
  },
  { name: 'call-log', dependencies: ['background'] },
)
