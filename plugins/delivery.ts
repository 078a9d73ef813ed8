import fp from 'fastify-plugin'
import { MessageOutbox } from '#domain/alerts/outbox.js'
import { watchAlerts } from '#domain/alerts/watch.js'
import { MINUTE } from '#domain/base/time.js'
import { mailStatements } from '#domain/billing/notices.js'
import type { ClientRules } from '#domain/clients/manage.js'
import { DestinationOutbox } from '#domain/delivery/destinations/outbox.js'
import { reviewHandoffs } from '#domain/delivery/destinations/review.js'
import { shareList } from '#domain/delivery/destinations/share-list.js'
import { endWaitsFromTheFuture } from '#domain/delivery/destinations/waits.js'
import { Dispatcher, type Outbox } from '#domain/delivery/dispatcher.js'
import { WebhookOutbox } from '#domain/delivery/webhooks/outbox.js'
import { AddressRules } from '#domain/outbound/addresses.js'
import { HttpClient } from '#domain/outbound/http-client.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** Makes the requests to URLs that a partner can choose: those of webhooks and of key sets. */
    webhookHttp: HttpClient
    clientRules: ClientRules
    destinationOutbox: DestinationOutbox
    messageOutbox: MessageOutbox
  }
}

export default fp(
  async (app) => {
    const httpClientFor = (setting: 'WEBHOOK_ALLOWED_NETWORKS' | 'DESTINATION_ALLOWED_NETWORKS') =>
      new HttpClient(new AddressRules(app.config[setting], setting))
    app.decorate('webhookHttp', httpClientFor('WEBHOOK_ALLOWED_NETWORKS'))
    app.decorate('clientRules', { currency: app.config.CURRENCY, addresses: app.webhookHttp.addresses })
    app.decorate(
      'destinationOutbox',
      new DestinationOutbox(app.access, app.leadWriter, httpClientFor('DESTINATION_ALLOWED_NETWORKS')),
    )

    app.decorate(
      'messageOutbox',
      new MessageOutbox(app.access, httpClientFor('DESTINATION_ALLOWED_NETWORKS'), app.config),
    )

    function dispatch(what: string, pollMs: number, outbox: Outbox): void {
      const dispatcher = new Dispatcher(outbox, (error) =>
        app.log.warn({ err: error }, `A round of ${what} failed, and will be tried again.`),
      )
      app.addHook('onClose', () => dispatcher.close())
      app.repeat(`Looking for ${what}`, pollMs, () => dispatcher.poll())
    }

    dispatch('webhook deliveries', 250, new WebhookOutbox(app.access, app.webhookHttp))
    dispatch('hand-offs', 100, app.destinationOutbox)
    dispatch('messages', 1000, app.messageOutbox)
    app.repeat('Watching for alerts', 2000, () => watchAlerts(app.access, app.leadSettings))
    if (app.config.SMTP_URL)
      app.repeat('Mailing statements', MINUTE, () => mailStatements(app.access, app.config))
    app.repeat('Reviewing hand-offs', 1000, (signal) => reviewHandoffs(app.db, app.leadWriter, signal))
    app.repeat('Sharing the do-not-call list', 1000, () => shareList(app.db))
    app.repeat('Checking the clock', 3000, () => endWaitsFromTheFuture(app.db))
  },
  { name: 'delivery', dependencies: ['background', 'intake'] },
)
