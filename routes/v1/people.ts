import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { demandReachAll } from '#domain/access/actor.js'
import { erasePerson, findPerson, Person, PersonQuery } from '#domain/erasure/people.js'
import { readingFor } from '#plugins/callers.js'
import { NO_CONTENT, noContent } from './common.js'

const common = { tags: ['People'], querystring: PersonQuery }

const people: FastifyPluginAsyncTypebox = async (app) => {
  app.addHook('onRequest', async ({ actor }) => demandReachAll(actor))

  app.get(
    '/people',
    {
      config: { permission: 'leads:read' },
      schema: {
        ...common,
        summary: "Read a person's data",
        description: 'From every partner. It needs reach `all`, and is audited.',
        response: { 200: Person },
      },
    },
    (request) => findPerson(readingFor(request), request.actor, request.query),
  )

  app.delete(
    '/people',
    {
      config: { permission: 'leads:delete' },
      schema: {
        ...common,
        summary: "Erase a person's data",
        description: 'All of it but a do-not-call entry. It needs reach `all`, and is audited.',
        response: NO_CONTENT,
        problems: ['lead_locked'],
      },
    },
    // Not on the caller's own connection: a hang-up must not stop it halfway.
    ({ actor, query }, reply) => noContent(reply, erasePerson(app, actor, query)),
  )
}

export default people
