import type { FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { inNetworks, plainAddress } from '#domain/base/networks.js'
import { Problem } from '#domain/base/problem.js'

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Served over plain HTTP to anyone, as probes need. */
    plainHttp?: true
  }
  interface FastifyRequest {
    /** The caller's IP address, behind any trusted proxies. */
    address: string
  }
}

const FORWARDING_HEADERS = [
  'x-forwarded-for',
  'x-forwarded-proto',
  'x-forwarded-host',
  'x-forwarded-port',
  'forwarded',
]

/** The names under which a caller may have reached this server. */
export const ownOrigins = ({ server, protocol, host }: FastifyRequest): string[] =>
  [server.config.PUBLIC_URL, `${protocol}://${host}`].filter((url) => URL.canParse(url))

/** Refuses plain HTTP. It never redirects: by then the secret has crossed the wire, and the caller should know. */
export default fp(
  async (app) => {
    const isProxy = inNetworks(app.config.TRUSTED_PROXIES)
    const maySkipHttps = inNetworks(app.config.PLAIN_HTTP_NETWORKS)

    function objection(request: FastifyRequest): string | undefined {
      if (request.protocol === 'https') return undefined
      const { headers } = request
      if (FORWARDING_HEADERS.some((name) => name in headers)) {
        if (!isProxy(request.socket.remoteAddress ?? '')) {
          return 'The request was forwarded by an address that is not in TRUSTED_PROXIES, so it counts as plain HTTP.'
        }
        if (!headers['x-forwarded-for']) return 'The proxy sent no X-Forwarded-For for a plain HTTP request.'
      }
      return maySkipHttps(request.address)
        ? undefined
        : 'Use HTTPS: your address is not in PLAIN_HTTP_NETWORKS.'
    }

    /** Some proxies add the caller's port. */
    function addressOf({ ip = '' }: FastifyRequest): string {
      const withPort = /^([\d.]+):\d+$|^\[(.*)\](?::\d+)?$/.exec(ip)
      return plainAddress(withPort?.[1] ?? withPort?.[2] ?? ip)
    }

    app.decorateRequest('address', '')
    app.addHook('onRequest', (request, _reply, done) => {
      request.address = addressOf(request)
      const reason = request.routeOptions.config.plainHttp ? undefined : objection(request)
      done(reason ? new Problem('https_required', reason) : undefined)
    })
  },
  { name: 'transport', dependencies: ['database'] },
)
