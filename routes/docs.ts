import swaggerUi from '@fastify/swagger-ui'
import type { FastifyPluginAsync } from 'fastify'
import { securityHeaders } from '#plugins/headers.js'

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
  await app.register(swaggerUi, {
    routePrefix: '/docs',
    theme: { title: 'Leadgate API' },
    uiConfig: { layout: 'BaseLayout', docExpansion: 'list', defaultModelsExpandDepth: 0 },
    // The page calls the origin that it was loaded from, under whichever name that was.
    transformSpecification: (document) => ({ ...document, servers: [{ url: '/' }] }),
  })
}

export default docs
