import fp from 'fastify-plugin'
import type { ClientRules } from '#domain/clients/manage.js'
import { AddressRules } from '#domain/delivery/addresses.js'
import { DestinationChannel } from '#domain/delivery/destinations/channel.js'
import { passOnStranded } from '#domain/delivery/destinations/stranded.js'
import { Dispatcher, type Channel } from '#domain/delivery/dispatcher.js'
import { Sender } from '#domain/delivery/sender.js'
import { WebhookChannel } from '#domain/delivery/webhooks/channel.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** For addresses that a partner can name. */
    webhookSender: Sender
    clientRules: ClientRules
    destinationChannel: DestinationChannel
  }
}

export default fp(
  async (app) => {
    const senderFor = (setting: 'WEBHOOK_ALLOWED_NETWORKS' | 'DESTINATION_ALLOWED_NETWORKS') =>
      new Sender(new AddressRules(app.config[setting], setting))
    app.decorate('webhookSender', senderFor('WEBHOOK_ALLOWED_NETWORKS'))
    app.decorate('clientRules', { currency: app.config.CURRENCY, addresses: app.webhookSender.addresses })
    app.decorate(
      'destinationChannel',
      new DestinationChannel(app.access, app.leadWriter, senderFor('DESTINATION_ALLOWED_NETWORKS')),
    )

    function dispatch(what: string, pollMs: number, channel: Channel): void {
      const dispatcher = new Dispatcher(channel, (error) =>
        app.log.warn({ err: error }, `A round of ${what} failed, and will be tried again.`),
      )
      app.addHook('onClose', () => dispatcher.close())
      app.repeat(`Looking for ${what}`, pollMs, () => dispatcher.poll())
    }

    dispatch('webhook deliveries', 250, new WebhookChannel(app.access, app.webhookSender))
    dispatch('hand-offs', 100, app.destinationChannel)
    app.repeat('Passing stranded leads on', 3000, (signal) => passOnStranded(app.db, app.leadWriter, signal))
  },
  { name: 'delivery', dependencies: ['background', 'intake'] },
)
