import fastifyStatic from '@fastify/static'
import type { FastifyPluginAsync, FastifyReply } from 'fastify'
import { securityHeaders } from '#plugins/headers.js'
import { BROWSER_FILES, builtFile } from './built-files.js'
import { preferredType } from './streaming.js'

const consolePages: FastifyPluginAsync = async (app) => {
  const self = ["'self'"]
  const headers = await securityHeaders({
    scriptSrc: self,
    styleSrc: self,
    imgSrc: self,
    connectSrc: self,
    frameSrc: self,
    formAction: self,
  })
  app.addHook('onRoute', (route) => {
    route.config = { ...route.config, public: true, securityHeaders: headers }
  })

  // An asset's name changes with its content.
  await app.register(fastifyStatic, {
    root: `${BROWSER_FILES}assets`,
    prefix: '/console/assets/',
    maxAge: '1y',
    immutable: true,
  })

  // The console is one document, which shows the page that the URL names.
  const page = async (_request: unknown, reply: FastifyReply) =>
    reply.type('text/html; charset=utf-8').send(await builtFile('index.html'))
  app.get('/console', page)
  app.get('/console/*', page)

  app.get('/', (request, reply) => {
    const base = app.config.PUBLIC_URL
    if (preferredType(request, ['application/json', 'text/html']) === 'text/html')
      return reply.redirect('/console')
    return { api: `${base}/api/v1`, docs: `${base}/docs`, console: `${base}/console` }
  })
}

export default consolePages
