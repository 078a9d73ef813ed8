import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { PageOf } from '#domain/base/paging.js'
import { Undone, undoImport } from '#domain/erasure/undo-import.js'
import { getImport, ImportQuery, ImportRecord, listImports } from '#domain/intake/imports/records.js'
import { refusedRowsCsv } from '#domain/intake/imports/refused.js'
import { readerFor } from '#plugins/callers.js'
import { sendCsv } from '../streaming.js'
import { ById } from './common.js'

const config = { permission: 'leads:read' } as const
const tags = ['Leads']

const imports: FastifyPluginAsyncTypebox = async (app) => {
  app.get(
    '/imports',
    {
      config,
      schema: {
        summary: 'List imports',
        description: 'Newest first.',
        tags,
        querystring: ImportQuery,
        response: { 200: PageOf(ImportRecord) },
      },
    },
    (request) => listImports(readerFor(request), request.actor, request.query),
  )

  app.get(
    '/imports/:id',
    { config, schema: { summary: 'Read an import', tags, params: ById, response: { 200: ImportRecord } } },
    (request) => getImport(readerFor(request), request.actor, request.params.id),
  )

  app.get(
    '/imports/:id/refused',
    {
      config: { permission: ['leads:export', 'leads:read'] },
      schema: {
        summary: "Export an import's refused rows",
        description:
          "In the file's own columns, with each row's number and reason. They are kept for 30 days.",
        tags,
        params: ById,
        rawReply: { 'text/csv': Type.String({ examples: ['leadgate_row,leadgate_reason,Tel\r\n'] }) },
      },
    },
    async (request, reply) => {
      const rows = await refusedRowsCsv(readerFor(request), request.actor, request.params.id)
      return sendCsv(reply, 'refused-rows', rows)
    },
  )

  app.post(
    '/imports/:id/undo',
    {
      config: { permission: 'leads:delete' },
      schema: {
        summary: 'Undo an import',
        description:
          'Removes its leads that are still `new` and untried, and takes them out of caps, counts and charges.',
        tags,
        params: ById,
        response: { 200: Undone },
        problems: ['conflict'],
      },
    },
    (request) => undoImport(app.db, app.leadWriter, request.actor, request.params.id),
  )
}

export default imports
