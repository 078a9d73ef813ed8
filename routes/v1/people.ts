import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { demandReachAll } from '#domain/access/actor.js'
import { Closed } from '#domain/base/schema.js'
import { setLegalHold } from '#domain/erasure/legal-holds.js'
import { erasePerson } from '#domain/erasure/people/erase.js'
import { findPerson } from '#domain/erasure/people/read.js'
import { Person, PersonPageQuery, PersonQuery } from '#domain/erasure/people/schema.js'
import { homeCountry } from '#domain/leads/settings.js'
import { exactPhone } from '#domain/values/phone.js'
import { readingFor } from '#plugins/callers.js'
import { tagsIn } from '#plugins/settings-tags.js'
import { NO_CONTENT, noContent } from './common.js'

const tags = ['People']
const config = { permission: 'leads:delete' } as const

const people: FastifyPluginAsyncTypebox = async (app) => {
  app.addHook('onRequest', async ({ actor }) => demandReachAll(actor))

  app.get(
    '/people',
    {
      config: { permission: 'leads:read' },
      schema: {
        tags,
        querystring: PersonPageQuery,
        summary: "Read a person's data",
        description:
          'From every partner. It needs reach `all`, and is audited. The first page has an `ETag`.',
        response: { 200: Person },
      },
    },
    async (request, reply) => {
      const { person, tag } = await findPerson(readingFor(request), request.actor, request.query)
      if (tag) reply.header('etag', tag)
      return person
    },
  )

  app.delete(
    '/people',
    {
      config,
      schema: {
        tags,
        querystring: PersonQuery,
        summary: "Erase a person's data",
        description:
          'What the same query reads. The numbers of any opt-out are listed, and stay. It needs reach `all`, and is audited.',
        headers: Type.Object({
          'if-match': Type.Optional(
            Type.String({
              description: 'The `ETag` that you read. If the data has changed since, it is a 412.',
            }),
          ),
        }),
        response: NO_CONTENT,
        problems: ['lead_locked', 'legal_hold', 'precondition_failed'],
      },
    },
    // Not on the caller's own connection: a hang-up must not stop it halfway.
    (request, reply) =>
      noContent(reply, erasePerson(app, request.actor, request.query, tagsIn(request.headers['if-match']))),
  )

  const holds = [
    { method: 'PUT', summary: 'Put a number under a legal hold' },
    { method: 'DELETE', summary: "End a number's legal hold" },
  ] as const
  for (const { method, summary } of holds) {
    app.route({
      method,
      url: '/people/hold',
      config,
      schema: {
        tags,
        summary,
        description:
          'Under a hold, retention passes the person over, and the centre cannot erase them. It needs reach `all`.',
        querystring: Closed({
          phone: Type.String({ maxLength: 255, description: 'In any spelling.', examples: ['202-555-0143'] }),
        }),
        response: NO_CONTENT,
      },
      handler: ({ actor, query }, reply) => {
        const phone = exactPhone(query.phone, homeCountry(actor.client, app.config), 'invalid_query')
        return noContent(reply, setLegalHold(app.db, actor, phone, method === 'PUT'))
      },
    })
  }
}

export default people
