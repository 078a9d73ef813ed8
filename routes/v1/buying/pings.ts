import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { ownerFor } from '#domain/access/clients.js'
import { AnyObject, Closed } from '#domain/base/schema.js'
import { Availability, availabilityOf } from '#domain/intake/availability.js'
import { PingAnswer } from '#domain/intake/pings.js'
import { PingFigures, pingStatistics } from '#domain/reports/pings.js'
import { PartnerStatsQuery } from '#domain/reports/stats.js'
import formBodies, { MULTIPART, URLENCODED } from '#plugins/bodies/forms.js'
import { readerFor } from '#plugins/callers.js'
import { ListOf, ownerParameter } from '../common.js'

const config = { permission: 'leads:create' } as const
const forOwner = { tags: ['Leads'], querystring: Closed(ownerParameter) }

const Ping = AnyObject({
  description: "A lead's fields, in your own names. It needs no contact details.",
  examples: [{ state: 'TX', zip: '75201' }],
})

const pings: FastifyPluginAsyncTypebox = async (app) => {
  await app.register(formBodies)

  app.post(
    '/pings',
    {
      config,
      schema: {
        ...forOwner,
        summary: 'Ask for a price',
        description:
          'A post with the `ping_id` is paid the bid. A ping reserves nothing, and stores nothing of the person.',
        rawBody: { 'application/json': Ping, [URLENCODED]: Ping, [MULTIPART]: Ping },
        response: { 200: PingAnswer },
        problems: ['overloaded'],
      },
    },
    async ({ actor, query, body = {} }) =>
      app.pings.answer({ actor, owner: await ownerFor(app.access, actor, query.client_id) }, body),
  )

  app.get(
    '/availability',
    {
      config,
      schema: {
        ...forOwner,
        summary: 'Ask when you may send next',
        description:
          "It goes by your caps, and by the centre's hours and limits for you and for each product.",
        response: { 200: Availability },
      },
    },
    async ({ actor, query }) =>
      app.leadReader.run(availabilityOf(await ownerFor(app.access, actor, query.client_id))),
  )

  app.get(
    '/stats/pings',
    {
      config: { permission: 'buying:manage' },
      schema: {
        summary: 'Read statistics of pings',
        description:
          "For each partner: its pings, bids and wins, and the reasons for no bid. Other instances' come within a second.",
        tags: ['Buying'],
        querystring: PartnerStatsQuery,
        response: { 200: ListOf(PingFigures) },
      },
    },
    async (request) => {
      await app.pings.counts.store(app.db)
      return {
        data: await pingStatistics(
          readerFor(request),
          app.access,
          request.actor,
          request.query,
          app.config.TIMEZONE,
        ),
      }
    },
  )
}

export default pings
