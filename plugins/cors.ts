import cors from '@fastify/cors'
import fp from 'fastify-plugin'

const EXPOSED = [
  ...['etag', 'last-modified', 'location', 'content-disposition', 'retry-after', 'www-authenticate'],
  ...['x-ratelimit-limit', 'x-ratelimit-remaining', 'x-ratelimit-reset', 'x-request-id'],
]

/** Lets the listed origins call with a token or a key. Cookies are never allowed across origins. */
export default fp(
  async (app) => {
    if (app.config.CORS_ORIGINS.length === 0) return
    await app.register(cors, {
      origin: app.config.CORS_ORIGINS,
      methods: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
      exposedHeaders: EXPOSED,
      strictPreflight: false,
      maxAge: 7200,
    })
  },
  { name: 'cors', dependencies: ['database'] },
)
