import type { FastifyPluginAsync } from 'fastify'
import Type from 'typebox'

const metrics: FastifyPluginAsync = async (app) => {
  app.get(
    '/metrics',
    {
      config: { permission: 'metrics:read' },
      schema: {
        summary: 'Read metrics',
        description: "This instance's, in the Prometheus text format.",
        tags: ['Service'],
        rawReply: { 'text/plain': Type.String({ examples: ['leadgate_intake_backlog 0\n'] }) },
      },
    },
    async (_request, reply) => reply.type(app.metrics.contentType).send(await app.readMetrics()),
  )
}

export default metrics
