import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { AuditEntry, AuditQuery, listAudit } from '#domain/access/logs/audit.js'
import { Addresses, addressesOf, Call, CallQuery, listCalls } from '#domain/access/logs/calls.js'
import { PageOf } from '#domain/base/paging.js'
import { getClient } from '#domain/clients/manage.js'
import { readerFor } from '#plugins/callers.js'
import { ByClientId } from './common.js'

const config = { permission: 'audit:read' } as const
const tags = ['Logs']

const logs: FastifyPluginAsyncTypebox = async (app) => {
  app.get(
    '/audit',
    {
      config,
      schema: {
        summary: 'Read the audit log',
        description: 'Who changed access, or erased or exported what. Newest first.',
        tags,
        querystring: AuditQuery,
        response: { 200: PageOf(AuditEntry) },
      },
    },
    (request) => listAudit(readerFor(request), request.actor, request.query, app.config.TIMEZONE),
  )

  app.get(
    '/calls',
    {
      config,
      schema: {
        summary: 'Read the call log',
        description: 'The calls of the last 30 days, refused ones too. Newest first.',
        tags,
        querystring: CallQuery,
        response: { 200: PageOf(Call) },
      },
    },
    async (request) => {
      await app.callLog.flush()
      return listCalls(readerFor(request), request.actor, request.query)
    },
  )

  app.get(
    '/clients/:client_id/addresses',
    {
      config,
      schema: {
        summary: "List a client's addresses",
        tags,
        params: ByClientId,
        response: { 200: Addresses },
      },
    },
    async (request) => {
      const { client_id } = await getClient(app.access, request.actor, request.params.client_id)
      await app.callLog.flush()
      return addressesOf(readerFor(request), client_id)
    },
  )
}

export default logs
