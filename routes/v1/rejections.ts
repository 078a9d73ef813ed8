import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { PageOf } from '#domain/base/paging.js'
import { Rejection } from '#domain/leads/rejections.js'
import { dismissOptOut, listOptOut } from '#domain/opt-outs/review.js'
import {
  listRejections,
  RejectionFilters,
  RejectionQuery,
  rejectionsCsv,
} from '#domain/reports/rejections.js'
import { readingFor } from '#plugins/callers.js'
import { sendCsv } from '../streaming.js'
import { ById, NO_CONTENT, noContent } from './common.js'

const rejections: FastifyPluginAsyncTypebox = async (app) => {
  app.get(
    '/rejections',
    {
      config: { permission: 'leads:read' },
      schema: {
        summary: 'List refused submissions',
        description:
          'Those of the last 30 days, newest first. With reach `all`, also each waiting opt-out that concerns other partners, however old.',
        tags: ['Leads'],
        querystring: RejectionQuery,
        response: {
          200: Type.Object({ ...PageOf(Rejection).properties, count: Type.Optional(Type.Integer()) }),
        },
      },
    },
    (request) => listRejections(readingFor(request), request.actor, request.query),
  )

  app.get(
    '/rejections/export',
    {
      config: { permission: ['leads:export', 'leads:read'] },
      schema: {
        summary: 'Export refused submissions',
        tags: ['Leads'],
        querystring: RejectionFilters,
        rawReply: {
          'text/csv': Type.String({ examples: ['created_at,client_id,client_name,reason,…\r\n'] }),
        },
      },
    },
    async (request, reply) => {
      const rows = await rejectionsCsv(readingFor(request), request.actor, request.query)
      return sendCsv(reply, 'refused', rows)
    },
  )

  const settlements = [
    {
      method: 'POST',
      permission: 'dnc:add',
      summary: "List a refused submission's opt-out",
      description: 'As `POST /opt-outs/{id}/list`, for one that still waits.',
    },
    {
      method: 'DELETE',
      permission: 'dnc:remove',
      summary: "Dismiss a refused submission's opt-out",
      description: 'As `POST /opt-outs/{id}/dismiss`, for one that still waits.',
    },
  ] as const
  for (const { method, permission, ...described } of settlements) {
    app.route({
      method,
      url: '/rejections/:id/opt-out',
      config: { permission: ['leads:read', permission] },
      schema: { ...described, tags: ['Do not call'], params: ById, response: NO_CONTENT },
      handler: ({ actor, params }, reply) =>
        noContent(
          reply,
          (method === 'POST' ? listOptOut : dismissOptOut)(app.leadWriter, actor, params.id, ['waiting']),
        ),
    })
  }
}

export default rejections
