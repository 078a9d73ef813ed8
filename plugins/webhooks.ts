import fp from 'fastify-plugin'
import { Destinations } from '#domain/delivery/webhooks/destinations.js'
import { Dispatcher } from '#domain/delivery/webhooks/dispatcher.js'

declare module 'fastify' {
  interface FastifyInstance {
    webhookDestinations: Destinations
  }
}

const POLL_MS = 250

export default fp(
  async (app) => {
    app.decorate('webhookDestinations', new Destinations(app.config.WEBHOOK_ALLOWED_NETWORKS))
    const onError = (error: unknown) =>
      app.log.warn({ err: error }, 'A round of webhook deliveries failed, and will be tried again.')
    const dispatcher = new Dispatcher(app.access, app.webhookDestinations, onError)
    app.addHook('onClose', () => dispatcher.close())
    app.repeat('Looking for webhook deliveries', POLL_MS, () => dispatcher.poll())
  },
  { name: 'webhooks', dependencies: ['background'] },
)
