import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { ownId } from '#domain/access/actor.js'
import { LiveSecrets, liveSecretsOf, rotateClientSecret, SecretRotation } from '#domain/access/clients.js'
import { Problem } from '#domain/base/problem.js'
import { getClient } from '#domain/clients/manage.js'
import { ClientInfo } from '#domain/clients/schema.js'
import { created } from '../common.js'
import { NewSecret } from './clients.js'

const config = { permission: 'authenticated' } as const
const tags = ['Clients']

/** For a partner's person. A token must not be able to get itself a secret, so clients are kept out. */
const ownClient: FastifyPluginAsyncTypebox = async (app) => {
  app.addHook('onRequest', async ({ actor }) => {
    if (actor.type !== 'user' || !actor.client || actor.secondFactor === 'required')
      throw new Problem('forbidden', "This is for a partner's people.")
  })

  app.get(
    '/me/client',
    {
      config,
      schema: {
        summary: 'Read your own client',
        tags,
        response: { 200: ClientInfo },
        problems: ['forbidden'],
      },
    },
    ({ actor }) => getClient(app.access, actor, ownId(actor)),
  )

  app.get(
    '/me/client/secrets',
    {
      config,
      schema: {
        summary: "See which of your own client's secrets work",
        tags,
        response: { 200: LiveSecrets },
        problems: ['forbidden'],
      },
    },
    ({ actor }) => liveSecretsOf(app.access, actor, ownId(actor)),
  )

  app.post(
    '/me/client/secrets',
    {
      config,
      schema: {
        summary: "Rotate your own client's secret",
        tags,
        body: SecretRotation,
        response: { 201: NewSecret },
        problems: ['forbidden', 'escalation', 'conflict'],
      },
    },
    async ({ actor, body }, reply) =>
      created(reply, await rotateClientSecret(app.access, actor, ownId(actor), body.overlap_seconds)),
  )
}

export default ownClient
