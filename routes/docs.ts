import swaggerUi from '@fastify/swagger-ui'
import type { FastifyPluginAsync, FastifyRequest } from 'fastify'
import { securityHeaders } from '#plugins/headers.js'
import { forPartners } from '#plugins/openapi/for-partners.js'

const REFERENCES = { '/docs': (document: object) => document, '/docs/partners': forPartners }

const docs: FastifyPluginAsync = async (app) => {
  const self = ["'self'"]
  const pageHeaders = await securityHeaders({
    scriptSrc: self,
    connectSrc: self,
    // Swagger UI sets style attributes, and embeds its icons.
    styleSrc: [...self, "'unsafe-inline'"],
    imgSrc: [...self, 'data:', 'blob:'],
  })
  app.addHook('onRoute', (route) => {
    route.config = { ...route.config, public: true, securityHeaders: pageHeaders }
  })

  app.get('/openapi.json', () => app.swagger())
  for (const [routePrefix, narrow] of Object.entries(REFERENCES)) {
    // Each needs a scope of its own, for the plugin's decorator.
    await app.register(async (scope) => {
      // The plugin would write the YAML anew for each request, which takes long enough to hold up all others.
      let yaml: unknown
      const isYaml = ({ routeOptions }: FastifyRequest) => routeOptions.url === `${routePrefix}/yaml`
      scope.addHook('preHandler', async (request, reply) => {
        if (yaml && isYaml(request)) return reply.type('application/x-yaml').send(yaml)
      })
      scope.addHook('onSend', async (request, reply, payload) => {
        if (isYaml(request) && request.method === 'GET' && reply.statusCode === 200) yaml = payload
      })
      await scope.register(swaggerUi, {
        routePrefix,
        theme: { title: 'Leadgate API' },
        uiConfig: {
          layout: 'BaseLayout',
          docExpansion: 'list',
          defaultModelsExpandDepth: routePrefix === '/docs' ? 0 : -1,
        },
        // The page calls the origin that it was loaded from, under whichever name that was.
        transformSpecification: (document) => ({ ...narrow(document), servers: [{ url: '/' }] }),
      })
    })
  }
}

export default docs
