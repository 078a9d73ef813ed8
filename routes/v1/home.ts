import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { type Actor, can } from '../../domain/access/actor.js'
import { Nullable, OneOf } from '../../domain/schema.js'
import { permissionsOf } from '../../plugins/acl.js'

export const Me = Type.Object(
  {
    type: OneOf(['client', 'user', 'cli', 'guest']),
    id: Type.String(),
    client_id: Nullable(Type.String()),
    name: Type.String(),
    role: Type.String({ examples: ['partner'] }),
    reach: OneOf(['own', 'all']),
    permissions: Type.Array(Type.String({ examples: ['leads:create'] })),
  },
  { title: 'Me' },
)

export function describeActor({
  type,
  id,
  name,
  role,
  reach,
  permissions,
  client,
}: Actor): Type.Static<typeof Me> {
  return { type, id, client_id: client?.client_id ?? null, name, role, reach, permissions: [...permissions] }
}

const Index = Type.Object(
  {
    docs: Type.String(),
    openapi: Type.String(),
    timezone: Type.String({ description: "The zone of the centre's day.", examples: ['UTC'] }),
    routes: Type.Array(
      Type.Object({
        method: Type.String({ examples: ['POST'] }),
        href: Type.String(),
        summary: Type.String(),
      }),
    ),
  },
  { title: 'Index' },
)

const home: FastifyPluginAsyncTypebox = async (app) => {
  const base = app.config.PUBLIC_URL
  const config = { permission: 'authenticated' } as const

  function routesFor(actor: Actor) {
    return app.declaredRoutes
      .filter(({ method, url, config }) => method !== 'HEAD' && url.startsWith('/api/') && !config?.public)
      .filter(({ config }) => permissionsOf(config).every((permission) => can(actor, permission)))
      .map(({ method, url, schema }) => ({
        method: String(method),
        href: base + url.replace(/:(\w+)/g, '{$1}'),
        summary: schema?.summary ?? '',
      }))
  }

  app.get(
    '/',
    { config, schema: { summary: 'List what you may use', tags: ['Service'], response: { 200: Index } } },
    (request) => ({
      docs: `${base}/docs`,
      openapi: `${base}/openapi.json`,
      timezone: app.config.TIMEZONE,
      routes: routesFor(request.actor),
    }),
  )

  app.get(
    '/me',
    { config, schema: { summary: 'Read who you are', tags: ['Service'], response: { 200: Me } } },
    (request) => describeActor(request.actor),
  )
}

export default home
