import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { FastifyRequest } from 'fastify'
import Type from 'typebox'
import { PageOf, pageParameters } from '#domain/base/paging.js'
import { Closed, Nullable, OneOf } from '#domain/base/schema.js'
import { importDoNotCall } from '#domain/calling/do-not-call/import.js'
import { addNumber, DoNotCallEntry, MAX_REASON, readList, removeNumber } from '#domain/opt-outs/list.js'
import { FieldNotes } from '#domain/leads/schema.js'
import { homeCountry } from '#domain/leads/settings.js'
import { exactPhone } from '#domain/values/phone.js'
import uploads, { UPLOAD_BODY, withUpload } from '#plugins/bodies/uploads.js'
import { readerFor } from '#plugins/callers.js'
import { NO_CONTENT, noContent } from './common.js'
import { fileParameters, FORMATS, importOptions, importTotals } from './files.js'

const tags = ['Do not call']

const NewEntry = Closed({
  phone: Type.Union([Type.String(), Type.Integer()], {
    description: 'In any spelling.',
    examples: ['202-555-0143'],
  }),
  reason: Type.Optional(Nullable(Type.String({ maxLength: MAX_REASON }))),
})

const Report = Type.Object({
  ...importTotals,
  skipped: Type.Integer({ description: 'Rows that the file itself marks as not to be listed.' }),
  added: Type.Integer({
    description: 'The numbers that were not on the list before. The other totals count rows.',
  }),
  rows: Type.Array(
    Type.Object({
      sheet: Type.Optional(Type.String()),
      row: Type.Integer(),
      outcome: OneOf(['invalid']),
      errors: FieldNotes,
    }),
    {
      description: 'The first 10,000 rows that held something other than a phone number.',
    },
  ),
})

const countryOf = ({ actor, server }: FastifyRequest) => homeCountry(actor.client, server.config)

const fileImport: FastifyPluginAsyncTypebox = async (app) => {
  await app.register(uploads)
  app.post(
    '/do-not-call/import',
    {
      config: { permission: 'dnc:add' },
      schema: {
        summary: 'Import a do-not-call file',
        description: `Every phone column of every sheet, or a bare list of numbers. A column named for a reason, or mapped to \`notes\`, gives each number its reason. ${FORMATS}`,
        tags,
        querystring: Closed(fileParameters),
        rawBody: UPLOAD_BODY,
        response: { 200: Report },
        problems: ['unreadable_file', 'overloaded'],
      },
    },
    (request, reply) =>
      withUpload(request, reply, ({ file, charset }) => {
        const options = { ...importOptions(request.query), charset, country: countryOf(request) }
        return importDoNotCall(app.db, app.leadWriter, request.actor, file, options)
      }),
  )
}

const doNotCall: FastifyPluginAsyncTypebox = async (app) => {
  await app.register(fileImport)

  app.post(
    '/do-not-call',
    {
      config: { permission: 'dnc:add' },
      schema: {
        summary: 'Add a do-not-call number',
        description: 'Flags every lead that has the number. One that is listed already gives a 200.',
        tags,
        body: NewEntry,
        response: { 200: DoNotCallEntry, 201: DoNotCallEntry },
      },
    },
    async (request, reply) => {
      const phone = exactPhone(String(request.body.phone), countryOf(request))
      const { entry, isNew } = await addNumber(
        app.db,
        app.leadWriter,
        request.actor,
        phone,
        request.body.reason ?? null,
      )
      return reply.code(isNew ? 201 : 200).send(entry)
    },
  )

  app.get(
    '/do-not-call',
    {
      config: { permission: 'dnc:read' },
      schema: {
        summary: 'List do-not-call numbers',
        tags,
        querystring: Closed({ phone: Type.Optional(Type.String()), ...pageParameters }),
        response: { 200: PageOf(DoNotCallEntry) },
      },
    },
    (request) => {
      const { phone, ...page } = request.query
      return readList(
        readerFor(request),
        page,
        phone === undefined ? phone : exactPhone(phone, countryOf(request), 'invalid_query'),
      )
    },
  )

  app.delete(
    '/do-not-call/:phone',
    {
      config: { permission: 'dnc:remove' },
      schema: {
        summary: 'Remove a do-not-call number',
        description: 'Leads that were flagged stay flagged.',
        tags,
        params: Type.Object({ phone: Type.String() }),
        response: NO_CONTENT,
        problems: ['invalid'],
      },
    },
    (request, reply) =>
      noContent(
        reply,
        removeNumber(app.leadWriter, request.actor, exactPhone(request.params.phone, countryOf(request))),
      ),
  )
}

export default doNotCall
