import type { FastifyContextConfig, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import fp from 'fastify-plugin'
import { can, demand, GUEST, type Actor } from '#domain/access/actor.js'
import { LATER_PERMISSIONS, type Permission } from '#domain/access/permissions.js'
import { Problem } from '#domain/base/problem.js'
import { LIMITS } from '#domain/leads/schema.js'
import { credentialsOf } from './auth/credentials.js'

declare module 'fastify' {
  interface FastifyContextConfig {
    /** What a caller must hold: one permission, all of a list, or just valid credentials. */
    permission?: Permission | readonly Permission[] | 'authenticated'
    /** Open to anyone. The route's `request.actor` is the guest, whatever credentials came. */
    public?: true
    /** A request with no other credentials may have an API key in its JSON body, as Google Ads sends it. */
    keyInBody?: true
    /** The route's `:secret` is an inbound URL's, and no other credentials count. */
    secretInUrl?: true
  }
  interface FastifyRequest {
    actor: Actor
  }
  interface FastifyInstance {
    /** Every route, with what it declared. */
    declaredRoutes: RouteOptions[]
    /** For modules: adds a permission that routes can declare and roles can allow. Only `admin` holds it at first. */
    definePermission(name: `${string}:${string}`, description: string): void
  }
}

export function permissionsOf({ permission = [] }: FastifyContextConfig = {}): readonly Permission[] {
  if (typeof permission !== 'string') return permission
  return permission === 'authenticated' ? [] : [permission]
}

/** Gives each request its actor, and lets it through only if that actor holds what the route declared. */
export default fp(
  async (app) => {
    app.decorateRequest('actor')
    app.decorate('declaredRoutes', [])
    app.decorate('definePermission', (name: string, description: string) =>
      LATER_PERMISSIONS.includes(name)
        ? app.log.warn(`A module defines ${name}, which is now built in. Whoever holds it has both meanings.`)
        : app.access.definePermission(name, description),
    )
    app.addHook('onRoute', (route) => void app.declaredRoutes.push(route))

    app.addHook('onReady', async () => {
      for (const { method, url, config } of app.declaredRoutes) {
        const route = `${String(method)} ${url}`
        const guarded = config?.permission === 'authenticated' || permissionsOf(config).length > 0
        if (guarded === (config?.public === true)) {
          throw new Error(`${route} must declare either config.permission or config.public.`)
        }
        const unknown = permissionsOf(config).find((name) => !app.access.permissions.has(name))
        if (unknown) throw new Error(`${route} declares the permission ${unknown}, which is not defined.`)
      }
    })

    async function admit(request: FastifyRequest, reply: FastifyReply): Promise<void> {
      await app.authenticate(request, reply)
      await app.limits.calls.count(request, reply)
      await app.checkSignature(request)
      const needed = permissionsOf(request.routeOptions.config)
      const missing = needed.find((permission) => !can(request.actor, permission))
      if (!missing) return
      // RFC 6750 §3.1.
      reply.header('www-authenticate', `Bearer error="insufficient_scope", scope="${needed.join(' ')}"`)
      demand(request.actor, missing)
    }

    // Before the body is read, so that a stranger cannot make the server take one in.
    app.addHook('onRequest', async (request, reply) => {
      request.actor = GUEST
      const { config } = request.routeOptions
      const keyMayFollow =
        config.keyInBody && !credentialsOf(request) && request.mediaType === 'application/json'
      if (!config.public && !keyMayFollow) await admit(request, reply)
      if (keyMayFollow && Number(request.headers['content-length']) > LIMITS.leadBytes) {
        throw new Problem(
          'too_large',
          'Without credentials in a header, a body is at most 64 KiB (65536 bytes).',
        )
      }
    })

    // Whoever was let through to send a key has now had the chance.
    app.addHook('preValidation', (request, reply, done) => {
      if (request.actor !== GUEST || request.routeOptions.config.public) return done()
      admit(request, reply).then(() => done(), done)
    })
  },
  { name: 'acl', dependencies: ['auth', 'signatures', 'rate-limit'] },
)
