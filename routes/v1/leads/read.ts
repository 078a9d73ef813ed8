import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { LeadFilters } from '../../../domain/leads/filters.js'
import { HistoryEntry, leadHistory } from '../../../domain/leads/history.js'
import { getLead, listLeads } from '../../../domain/leads/read.js'
import { Lead } from '../../../domain/leads/schema.js'
import { PageOf, pageParameters } from '../../../domain/paging.js'
import { Closed } from '../../../domain/schema.js'
import { ById, Empty, Paged } from '../common.js'
import { isUnchanged, setValidators } from './conditions.js'

const config = { permission: 'leads:read' } as const
const tags = ['Leads']

const read: FastifyPluginAsyncTypebox = async (app) => {
  app.get(
    '/leads',
    {
      config,
      schema: {
        summary: 'List leads',
        description: 'Newest first.',
        tags,
        querystring: Closed({ ...LeadFilters.properties, ...pageParameters }),
        response: { 200: PageOf(Lead) },
      },
    },
    ({ actor, query }) => listLeads(app.db, actor, query, app.config),
  )

  app.get(
    '/leads/:id',
    { config, schema: { summary: 'Read a lead', tags, params: ById, response: { 200: Lead, 304: Empty } } },
    async (request, reply) => {
      const lead = await getLead(app.db, request.actor, request.params.id)
      setValidators(reply, lead)
      return isUnchanged(request, lead) ? reply.code(304).send(undefined) : lead
    },
  )

  app.get(
    '/leads/:id/history',
    {
      config,
      schema: {
        summary: "Read a lead's history",
        description: 'Oldest first.',
        tags,
        params: ById,
        querystring: Paged,
        response: { 200: PageOf(HistoryEntry) },
      },
    },
    ({ actor, params, query }) => leadHistory(app.db, actor, params.id, query),
  )
}

export default read
