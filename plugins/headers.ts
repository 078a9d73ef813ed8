import helmet, { type FastifyHelmetOptions } from '@fastify/helmet'
import Fastify from 'fastify'
import fp from 'fastify-plugin'

export type Headers = Record<string, string>

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Replaces the API's security headers, for a route that serves a page. */
    securityHeaders?: Headers
  }
}

const NOT_FROM_HELMET = ['date', 'connection', 'content-length']

/**
 * The headers that helmet sets for a content security policy. Helmet rebuilds its middleware for each
 * request, and misses replies that fail before the hooks run, so it is asked once and its answer reused.
 */
export async function securityHeaders(
  directives: Record<string, string[]>,
  options: Pick<FastifyHelmetOptions, 'crossOriginResourcePolicy'> & { framed?: boolean } = {},
): Promise<Headers> {
  const { framed, ...rest } = options
  const none = ["'none'"]
  const probe = Fastify()
  await probe.register(helmet, {
    ...rest,
    xFrameOptions: !framed && { action: 'deny' },
    contentSecurityPolicy: {
      useDefaults: false,
      directives: { defaultSrc: none, baseUri: none, formAction: none, frameAncestors: none, ...directives },
    },
  })
  const { headers } = await probe.get('/', (_request, reply) => reply.send()).inject('/')
  const entries = Object.entries(headers).filter(([name]) => !NOT_FROM_HELMET.includes(name))
  return { ...(Object.fromEntries(entries) as Headers), 'cache-control': 'no-store' }
}

export default fp<{ headers: Headers }>(
  async (app, { headers }) => {
    app.addHook('onRequest', (request, reply, done) => {
      reply.headers(request.routeOptions.config.securityHeaders ?? headers).header('x-request-id', request.id)
      done()
    })
  },
  { name: 'headers' },
)
