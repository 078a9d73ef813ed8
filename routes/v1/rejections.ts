import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { listRejections, Rejection, RejectionQuery } from '../../domain/leads/rejections.js'
import { PageOf } from '../../domain/paging.js'

const rejections: FastifyPluginAsyncTypebox = async (app) => {
  app.get(
    '/rejections',
    {
      config: { permission: 'leads:read' },
      schema: {
        summary: 'List refused submissions',
        description: 'Those of the last 30 days, newest first.',
        tags: ['Leads'],
        querystring: RejectionQuery,
        response: { 200: PageOf(Rejection) },
      },
    },
    ({ actor, query }) => listRejections(app.db, actor, query),
  )
}

export default rejections
