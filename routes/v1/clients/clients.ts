import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import {
  LiveSecrets,
  liveSecretsOf,
  revokeClientTokens,
  rotateClientSecret,
  SecretRotation,
} from '#domain/access/clients.js'
import { FOR_CLIENT_NAMES } from '#domain/access/permissions.js'
import { PageOf } from '#domain/base/paging.js'
import { Time } from '#domain/base/schema.js'
import {
  createClient,
  getClient,
  listClientNames,
  listClients,
  updateClient,
} from '#domain/clients/manage.js'
import { ClientChanges, ClientInfo, ClientName, ClientWithSecret, NewClient } from '#domain/clients/schema.js'
import { ByClientId, created, forAnyOf, NO_CONTENT, noContent, Paged } from '../common.js'

const config = { permission: 'clients:manage' } as const
const tags = ['Clients']

export const NewSecret = Type.Object({
  client_id: Type.String(),
  client_secret: ClientWithSecret.properties.client_secret,
  old_secret_expires_at: Time,
})

const clients: FastifyPluginAsyncTypebox = async (app) => {
  const { access } = app

  app.post(
    '/clients',
    {
      config,
      schema: {
        summary: 'Create a client',
        tags,
        body: NewClient,
        response: { 201: ClientWithSecret },
        problems: ['escalation'],
      },
    },
    async ({ actor, body }, reply) => {
      const client = await createClient(access, actor, body, app.clientRules)
      return created(reply, client, `clients/${client.client_id}`)
    },
  )

  app.get(
    '/clients',
    {
      config,
      schema: { summary: 'List clients', tags, querystring: Paged, response: { 200: PageOf(ClientInfo) } },
    },
    ({ actor, query }) => listClients(access, actor, query),
  )

  app.get(
    '/client-names',
    {
      ...forAnyOf(...FOR_CLIENT_NAMES),
      schema: {
        summary: "List clients' names",
        description: `With any of \`${FOR_CLIENT_NAMES.join('`, `')}\`.`,
        tags,
        querystring: Paged,
        response: { 200: PageOf(ClientName) },
        problems: ['forbidden'],
      },
    },
    ({ actor, query }) => listClientNames(access, actor, query),
  )

  app.get(
    '/clients/:client_id',
    { config, schema: { summary: 'Read a client', tags, params: ByClientId, response: { 200: ClientInfo } } },
    ({ actor, params }) => getClient(access, actor, params.client_id),
  )

  app.patch(
    '/clients/:client_id',
    {
      config,
      schema: {
        summary: 'Change a client',
        description:
          'Disabling a client also ends its tokens for good. Its prices and return terms need `billing:manage`.',
        tags,
        params: ByClientId,
        body: ClientChanges,
        response: { 200: ClientInfo },
        problems: ['escalation', 'last_admin'],
      },
    },
    ({ actor, params, body }) => updateClient(access, actor, params.client_id, body, app.clientRules),
  )

  app.get(
    '/clients/:client_id/secrets',
    {
      config,
      schema: {
        summary: "See which of a client's secrets work",
        tags,
        params: ByClientId,
        response: { 200: LiveSecrets },
      },
    },
    ({ actor, params }) => liveSecretsOf(access, actor, params.client_id),
  )

  app.post(
    '/clients/:client_id/secrets',
    {
      config,
      schema: {
        summary: "Rotate a client's secret",
        tags,
        params: ByClientId,
        body: SecretRotation,
        response: { 201: NewSecret },
        problems: ['escalation', 'conflict'],
      },
    },
    async ({ actor, params, body }, reply) =>
      created(reply, await rotateClientSecret(access, actor, params.client_id, body.overlap_seconds)),
  )

  app.delete(
    '/clients/:client_id/tokens',
    {
      config,
      schema: {
        summary: "Revoke all of a client's tokens",
        tags,
        params: ByClientId,
        response: NO_CONTENT,
        problems: ['escalation'],
      },
    },
    ({ actor, params }, reply) => noContent(reply, revokeClientTokens(access, actor, params.client_id)),
  )
}

export default clients
