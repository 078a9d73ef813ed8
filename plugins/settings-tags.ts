import { hash } from 'node:crypto'
import type { RouteHandlerMethod } from 'fastify'
import fp from 'fastify-plugin'
import { Problem } from '#domain/base/problem.js'

const tagOf = (resource: unknown) => `"${hash('sha256', JSON.stringify(resource), 'base64url').slice(0, 22)}"`

/**
 * Gives an ETag to what the routes beside it can both GET and PATCH, and holds a PATCH to its If-Match. The check is
 * made just before the change and not inside it: it is for people who edit the same settings minutes apart.
 */
export default fp(
  async (app) => {
    const readers = new Map<string | undefined, RouteHandlerMethod>()
    const changeable = new Set<string | undefined>()
    app.addHook('onRoute', (route) => {
      if (route.method === 'GET') readers.set(route.url, route.handler)
      if (route.method !== 'PATCH') return
      changeable.add(route.url)
      route.schema = { ...route.schema, problems: [...(route.schema?.problems ?? []), 'precondition_failed'] }
    })

    app.addHook('preSerialization', async ({ method, routeOptions }, reply, resource) => {
      if (method === 'GET' && changeable.has(routeOptions.url)) reply.header('etag', tagOf(resource))
      return resource
    })

    app.addHook('preHandler', async (request, reply) => {
      const expected = request.headers['if-match']
      const read = readers.get(request.routeOptions.url)
      if (request.method !== 'PATCH' || !expected || expected === '*' || !read) return
      if (expected.includes(tagOf(await read.call(app, request, reply)))) return
      throw new Problem('precondition_failed', 'It has changed since you read it. Read it again.')
    })
  },
  { name: 'settings-tags' },
)
