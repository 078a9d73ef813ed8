import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { can, type Actor } from '#domain/access/actor.js'
import { Nullable, OneOf } from '#domain/base/schema.js'
import { permissionsOf } from '#plugins/acl.js'
import { HAL_REPLY, sendHal, wantsHal } from './hal.js'

export const Me = Type.Object(
  {
    type: OneOf(['client', 'user', 'cli', 'guest']),
    id: Type.String(),
    client_id: Nullable(Type.String()),
    client_name: Nullable(Type.String()),
    name: Type.String(),
    role: Type.String({ examples: ['partner'] }),
    second_factor: Type.Optional(
      OneOf(['off', 'on', 'required'], {
        description: 'For a local user, who holds nothing while it is `required`.',
      }),
    ),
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
  secondFactor,
}: Actor): Type.Static<typeof Me> {
  return {
    type,
    id,
    client_id: client?.client_id ?? null,
    client_name: client?.name ?? null,
    name,
    role,
    second_factor: secondFactor,
    reach,
    permissions: [...permissions],
  }
}

const Index = Type.Object(
  {
    docs: Type.String(),
    openapi: Type.String(),
    timezone: Type.String({ description: "The zone of the centre's day.", examples: ['UTC'] }),
    currency: Type.String({ examples: ['USD'] }),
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
    {
      config,
      schema: {
        summary: 'List what you may use',
        tags: ['Service'],
        response: { 200: Index },
        rawReply: HAL_REPLY,
      },
    },
    async (request, reply) => {
      const docs = `${base}/docs`
      const openapi = `${base}/openapi.json`
      const timezone = app.config.TIMEZONE
      const routes = routesFor(request.actor)
      if (!wantsHal(request, reply)) return { docs, openapi, timezone, currency: app.config.CURRENCY, routes }
      // Each link is named for its path: "leads", "leads-id-history", and "self" for the index.
      const links = routes.map(({ href }) => {
        const name = href.slice(`${base}/api/v1/`.length).replace(/[{}]/g, '').replaceAll('/', '-') || 'self'
        return [name, { href, templated: href.includes('{') || undefined }] as const
      })
      const described = { 'service-doc': { href: docs }, 'service-desc': { href: openapi } }
      return sendHal(reply, { _links: { ...Object.fromEntries(links), ...described }, timezone })
    },
  )

  app.get(
    '/me',
    { config, schema: { summary: 'Read who you are', tags: ['Service'], response: { 200: Me } } },
    (request) => describeActor(request.actor),
  )
}

export default home
