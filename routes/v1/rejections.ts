import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { PageOf } from '#domain/base/paging.js'
import { settleOptOut } from '#domain/calling/do-not-call/opt-outs.js'
import { listRejections, Rejection, RejectionQuery } from '#domain/leads/rejections.js'
import { readerFor } from '#plugins/callers.js'
import { ById, NO_CONTENT, noContent } from './common.js'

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

  const settlements = [
    {
      method: 'POST',
      permission: 'dnc:add',
      summary: "List a refused submission's opt-out",
      description: 'Lists its numbers, and flags the leads that it doubled.',
    },
    {
      method: 'DELETE',
      permission: 'dnc:remove',
      summary: "Dismiss a refused submission's opt-out",
      description: 'Nothing is listed or flagged.',
    },
  ] as const
  for (const { method, permission, ...described } of settlements) {
    app.route({
      method,
      url: '/rejections/:id/opt-out',
      config: { permission: ['leads:read', permission] },
      schema: { ...described, tags: ['Do not call'], params: ById, response: NO_CONTENT },
      handler: ({ actor, params }, reply) =>
        noContent(reply, settleOptOut(app.db, app.leadWriter, actor, params.id, method === 'POST')),
    })
  }
}

export default rejections
