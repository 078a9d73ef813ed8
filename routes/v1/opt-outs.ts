import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { PageOf } from '#domain/base/paging.js'
import {
  dismissOptOut,
  liftOptOut,
  listOptOut,
  listOptOuts,
  OptOutInfo,
  OptOutQuery,
} from '#domain/opt-outs/review.js'
import { readerFor } from '#plugins/callers.js'
import { ById, NO_CONTENT, noContent } from './common.js'

const tags = ['Do not call']
const decision = { tags, params: ById, response: NO_CONTENT }

const optOuts: FastifyPluginAsyncTypebox = async (app) => {
  const { leadWriter: writer } = app

  app.get(
    '/opt-outs',
    {
      config: { permission: ['leads:read', 'dnc:read'] },
      schema: {
        summary: "List the partners' opt-outs",
        description: 'Newest first. It needs reach `all`.',
        tags,
        querystring: OptOutQuery,
        response: { 200: PageOf(OptOutInfo) },
      },
    },
    (request) => listOptOuts(readerFor(request), request.actor, request.query),
  )

  app.post(
    '/opt-outs/:id/list',
    {
      config: { permission: ['leads:read', 'dnc:add'] },
      schema: {
        ...decision,
        summary: "Put a partner's opt-out on the list",
        description: "It then applies to every partner's leads.",
      },
    },
    ({ actor, params }, reply) =>
      noContent(reply, listOptOut(writer, actor, params.id, ['waiting', 'unlisted', 'listed'])),
  )

  app.post(
    '/opt-outs/:id/dismiss',
    {
      config: { permission: ['leads:read', 'dnc:remove'] },
      schema: {
        ...decision,
        summary: "Leave a partner's opt-out off the list",
        description: "It stops waiting, and still applies to that partner's leads.",
      },
    },
    ({ actor, params }, reply) =>
      noContent(reply, dismissOptOut(writer, actor, params.id, ['waiting', 'unlisted'])),
  )

  app.delete(
    '/opt-outs/:id',
    {
      config: { permission: ['leads:read', 'dnc:remove'] },
      schema: {
        ...decision,
        summary: 'Lift an opt-out',
        description: 'For a person who has agreed to be called again. Leads that were flagged stay flagged.',
      },
    },
    ({ actor, params }, reply) => noContent(reply, liftOptOut(writer, actor, params.id)),
  )
}

export default optOuts
