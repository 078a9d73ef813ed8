import fp from 'fastify-plugin'
import { tagOf } from '#domain/access/settings-change.js'

/** The tags in an If-Match header. A W/ before one is ignored, because a proxy that compresses replies adds it. */
export const tagsIn = (header?: string): string[] | undefined =>
  header && header !== '*' ? (header.match(/"[^"]*"/g) ?? []) : undefined

/**
 * Gives an ETag to what the routes beside it can both GET and PATCH. A PATCH's If-Match travels with the actor to
 * `changeSettings`, which checks it inside the change's transaction, so no route has to pass it on.
 */
export default fp(
  async (app) => {
    const changeable = new Set<string | undefined>()
    app.addHook('onRoute', (route) => {
      if (route.method !== 'PATCH') return
      changeable.add(route.url)
      route.schema = { ...route.schema, problems: [...(route.schema?.problems ?? []), 'precondition_failed'] }
    })

    app.addHook('preSerialization', async ({ method, routeOptions }, reply, setting) => {
      if (method === 'GET' && changeable.has(routeOptions.url) && !reply.hasHeader('etag'))
        reply.header('etag', tagOf(setting))
      return setting
    })

    app.addHook('preHandler', async (request) => {
      const expectedTags = tagsIn(request.headers['if-match'])
      if (request.method === 'PATCH' && expectedTags) request.actor = { ...request.actor, expectedTags }
    })
  },
  { name: 'settings-tags' },
)
