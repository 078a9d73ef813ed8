import { Readable } from 'node:stream'
import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { fromNow } from '#domain/base/time.js'
import { ExportQuery, openExport, type Export } from '#domain/reports/export.js'
import { matching } from '#domain/reports/filters.js'
import { readerFor } from '#plugins/callers.js'
import { NDJSON, preferredType, sendPieces } from '../../streaming.js'

async function* textOf({ pieces }: Export): AsyncGenerator<string> {
  for await (const { text } of pieces) yield text
}

const exportLeads: FastifyPluginAsyncTypebox = async (app) => {
  app.get(
    '/leads/export',
    {
      config: { permission: ['leads:export', 'leads:read'] },
      schema: {
        summary: 'Export leads',
        description:
          'Every lead that the filters match, streamed. A failure midway cuts the connection, so a part never looks whole.',
        tags: ['Leads'],
        querystring: ExportQuery,
        rawReply: {
          'text/csv': Type.String({ examples: ['id,client_id,external_id,first_name,…\r\n'] }),
          [NDJSON]: Type.String({ description: 'One lead on each line.', examples: ['{"id":"…"}\n'] }),
        },
      },
    },
    async (request, reply) => {
      const accepted = preferredType(request, ['text/csv', NDJSON]) === NDJSON ? 'ndjson' : 'csv'
      const { format = accepted } = request.query
      const type = format === 'csv' ? 'text/csv; charset=utf-8' : NDJSON
      reply.header('content-disposition', `attachment; filename="leads-${fromNow(0).slice(0, 10)}.${format}"`)
      if (request.method === 'HEAD') {
        // The filters are checked, and nothing is read or audited. As a stream, the body claims no length.
        matching(request.actor, request.query, app.leadSettings)
        return reply.type(type).send(Readable.from([]))
      }
      const opened = await openExport(
        readerFor(request),
        request.actor,
        { ...request.query, format },
        app.leadSettings,
      )
      await sendPieces(reply, type, textOf(opened))
      return reply
    },
  )
}

export default exportLeads
