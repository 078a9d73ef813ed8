import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { getClient } from '../../domain/access/clients/clients.js'
import { AuditEntry, AuditQuery, listAudit } from '../../domain/logs/audit.js'
import { Addresses, addressesOf, Call, CallQuery, listCalls } from '../../domain/logs/calls.js'
import { PageOf } from '../../domain/paging.js'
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
    ({ actor, query }) => listAudit(app.db, actor, query),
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
    async ({ actor, query }) => {
      await app.callLog.flush()
      return listCalls(app.db, actor, query)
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
    async ({ actor, params }) => {
      const { client_id } = await getClient(app.access, actor, params.client_id)
      await app.callLog.flush()
      return addressesOf(app.db, client_id)
    },
  )
}

export default logs
