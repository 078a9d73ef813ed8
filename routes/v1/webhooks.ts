import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { ownerFor, SecretRotation } from '#domain/access/clients.js'
import { PageOf, pageParameters } from '#domain/base/paging.js'
import { Closed, OneOf } from '#domain/base/schema.js'
import { listDeliveries, ping, redeliver } from '#domain/delivery/webhooks/deliveries.js'
import {
  Delivery,
  DELIVERY_STATES,
  ListedWebhook,
  NewWebhook,
  Webhook,
  WebhookChanges,
  WebhookWithSecret,
} from '#domain/delivery/webhooks/schema.js'
import {
  createWebhook,
  deleteWebhook,
  getWebhook,
  listWebhooks,
  rotateWebhookSecret,
  updateWebhook,
} from '#domain/delivery/webhooks/manage.js'
import { readerFor } from '#plugins/callers.js'
import { ById, created, NO_CONTENT, noContent, ownerParameter } from './common.js'

const config = { permission: ['webhooks:manage', 'leads:read'] } as const
const tags = ['Webhooks']
const one = { tags, params: ById }
const queueing = { response: { 202: Delivery }, problems: ['conflict'] } as const

const webhooks: FastifyPluginAsyncTypebox = async (app) => {
  const { access, db } = app

  app.post(
    '/webhooks',
    {
      config,
      schema: {
        summary: 'Create a webhook',
        description:
          'Each delivery is one event, signed as Standard Webhooks specifies, and sent at least once.',
        tags,
        querystring: Closed(ownerParameter),
        body: NewWebhook,
        response: { 201: WebhookWithSecret },
        problems: ['conflict'],
      },
    },
    async ({ actor, query, body }, reply) => {
      const owner = await ownerFor(access, actor, query.client_id)
      await app.webhookHttp.addresses.check(body.url)
      const webhook = await createWebhook(access, actor, owner, body)
      return created(reply, webhook, `webhooks/${webhook.id}`)
    },
  )

  const ofClient = Closed({ client_id: Type.Optional(Type.String()), ...pageParameters })
  app.get(
    '/webhooks',
    {
      config,
      schema: {
        summary: 'List webhooks',
        tags,
        querystring: ofClient,
        response: { 200: PageOf(ListedWebhook) },
      },
    },
    (request) => listWebhooks(readerFor(request), request.actor, request.query),
  )

  app.get(
    '/webhooks/:id',
    { config, schema: { ...one, summary: 'Read a webhook', response: { 200: Webhook } } },
    (request) => getWebhook(readerFor(request), request.actor, request.params.id),
  )

  app.patch(
    '/webhooks/:id',
    {
      config,
      schema: { ...one, summary: 'Change a webhook', body: WebhookChanges, response: { 200: Webhook } },
    },
    async ({ actor, params, body }) => {
      if (body.url !== undefined) await app.webhookHttp.addresses.check(body.url)
      return updateWebhook(db, actor, params.id, body)
    },
  )

  app.delete(
    '/webhooks/:id',
    { config, schema: { ...one, summary: 'Delete a webhook', response: NO_CONTENT } },
    ({ actor, params }, reply) => noContent(reply, deleteWebhook(db, actor, params.id)),
  )

  app.post(
    '/webhooks/:id/secrets',
    {
      config,
      schema: {
        ...one,
        summary: "Rotate a webhook's secret",
        body: SecretRotation,
        response: { 201: WebhookWithSecret },
        problems: ['conflict'],
      },
    },
    async ({ actor, params, body }, reply) =>
      created(reply, await rotateWebhookSecret(access, actor, params.id, body.overlap_seconds)),
  )

  app.post(
    '/webhooks/:id/ping',
    { config, schema: { ...one, ...queueing, summary: 'Ping a webhook' } },
    async ({ actor, params }, reply) => reply.code(202).send(await ping(db, actor, params.id)),
  )

  const inState = Closed({ state: Type.Optional(OneOf(DELIVERY_STATES)), ...pageParameters })
  app.get(
    '/webhooks/:id/deliveries',
    {
      config,
      schema: {
        ...one,
        summary: 'List deliveries',
        querystring: inState,
        response: { 200: PageOf(Delivery) },
      },
    },
    (request) => listDeliveries(readerFor(request), request.actor, request.params.id, request.query),
  )

  const params = Type.Object({ id: Type.String(), delivery_id: Type.String() })
  app.post(
    '/webhooks/:id/deliveries/:delivery_id/redeliver',
    { config, schema: { ...queueing, summary: 'Send a delivery again', tags, params } },
    async ({ actor, params }, reply) =>
      reply.code(202).send(await redeliver(db, actor, params.id, params.delivery_id)),
  )
}

export default webhooks
