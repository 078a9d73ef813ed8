import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import {
  CodeChanges,
  CodePage,
  createCode,
  deleteCode,
  getCode,
  listCodes,
  NewCode,
  ResultCode,
  updateCode,
} from '#domain/calling/attempts/codes.js'
import { readerFor } from '#plugins/callers.js'
import { created, forAnyOf, NO_CONTENT, noContent, Paged } from '../common.js'

const config = { permission: 'calling:manage' } as const
const tags = ['Calling']
const one = { tags, params: Type.Object({ code: Type.String() }) }

const forReaders = forAnyOf('leads:work', 'calling:manage')
const readers = { description: 'With `leads:work` or `calling:manage`.', problems: ['forbidden'] } as const

const codes: FastifyPluginAsyncTypebox = async (app) => {
  const { db } = app

  app.get(
    '/result-codes',
    {
      ...forReaders,
      schema: {
        ...readers,
        summary: 'List result codes',
        tags,
        querystring: Paged,
        response: { 200: CodePage },
      },
    },
    (request) => listCodes(readerFor(request), request.query),
  )

  app.post(
    '/result-codes',
    {
      config,
      schema: {
        summary: 'Create a result code',
        tags,
        body: NewCode,
        response: { 201: ResultCode },
        problems: ['conflict'],
      },
    },
    async ({ actor, body }, reply) =>
      created(reply, await createCode(db, actor, body), `result-codes/${body.code}`),
  )

  app.get(
    '/result-codes/:code',
    {
      ...forReaders,
      schema: { ...one, ...readers, summary: 'Read a result code', response: { 200: ResultCode } },
    },
    (request) => getCode(readerFor(request), request.params.code),
  )

  app.patch(
    '/result-codes/:code',
    {
      config,
      schema: {
        ...one,
        summary: 'Change a result code',
        description: 'Attempts that are stored stay as they were.',
        body: CodeChanges,
        response: { 200: ResultCode },
        problems: ['conflict'],
      },
    },
    ({ actor, params, body }) => updateCode(db, actor, params.code, body),
  )

  app.delete(
    '/result-codes/:code',
    {
      config,
      schema: { ...one, summary: 'Delete a result code', response: NO_CONTENT, problems: ['conflict'] },
    },
    ({ actor, params }, reply) => noContent(reply, deleteCode(db, actor, params.code)),
  )
}

export default codes
