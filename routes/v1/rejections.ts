import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { PageOf } from '#domain/base/paging.js'
import { listRejections, Rejection, RejectionQuery } from '#domain/leads/rejections.js'
import { readerFor } from '#plugins/callers.js'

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
    (request) => listRejections(readerFor(request), request.actor, request.query),
  )
}

export default rejections
