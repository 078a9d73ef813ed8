import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { clientInReach } from '#domain/access/clients.js'
import { ConditionResults, ConditionTrial, tryConditions } from '#domain/intake/trial.js'
import { forAnyOf } from './common.js'

const conditions: FastifyPluginAsyncTypebox = async (app) => {
  app.post(
    '/conditions/trial',
    {
      ...forAnyOf('clients:manage', 'buying:manage', 'destinations:manage'),
      schema: {
        summary: 'Try conditions',
        description:
          'Finds those that can never hold, and tries a lead on them. With `clients:manage`, `buying:manage` or `destinations:manage`.',
        tags: ['Clients'],
        body: ConditionTrial,
        response: { 200: ConditionResults },
        problems: ['forbidden', 'not_found'],
      },
    },
    async ({ actor, body }) => {
      const client = body.client_id
        ? clientInReach(await app.access.refresh(), actor, body.client_id)
        : undefined
      return tryConditions(app.intake, client, body)
    },
  )
}

export default conditions
