import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { FastifyRequest } from 'fastify'
import { demandReachAll } from '#domain/access/actor.js'
import {
  createChannel,
  deleteChannel,
  getChannel,
  listChannels,
  tryChannel,
  updateChannel,
} from '#domain/alerts/channels.js'
import { kindsSeenBy, listAlerts } from '#domain/alerts/list.js'
import { Alert, AlertChannel, ChannelChanges, ChannelTrial } from '#domain/alerts/schema.js'
import { PageOf } from '#domain/base/paging.js'
import { readerFor } from '#plugins/callers.js'
import { ById, created, ListOf, NO_CONTENT, noContent, Paged } from './common.js'

const tags = ['Alerts']
const one = { tags, params: ById }
const managing = {
  config: { permission: 'alerts:manage' },
  onRequest: async ({ actor }: FastifyRequest) => demandReachAll(actor),
} as const

const alerts: FastifyPluginAsyncTypebox = async (app) => {
  const { db, messageOutbox: outbox } = app

  app.get(
    '/alerts',
    {
      config: { permission: 'authenticated' },
      schema: {
        summary: 'List what is wrong now',
        description: 'Only of the subjects that the caller may manage. A partner sees none.',
        tags,
        response: { 200: ListOf(Alert) },
      },
    },
    async (request) => ({
      data: await listAlerts(readerFor(request), app.access, app.leadSettings, kindsSeenBy(request.actor)),
    }),
  )

  app.get(
    '/alert-channels',
    {
      ...managing,
      schema: {
        summary: 'List alert channels',
        tags,
        querystring: Paged,
        response: { 200: PageOf(AlertChannel) },
      },
    },
    ({ query }) => listChannels(db, query),
  )

  app.post(
    '/alert-channels',
    {
      ...managing,
      schema: {
        summary: 'Create an alert channel',
        description:
          'It is told once when an alert opens, also of those that are open now, and once when that ends.',
        tags,
        body: ChannelChanges,
        response: { 201: AlertChannel },
        problems: ['conflict'],
      },
    },
    async ({ actor, body }, reply) => {
      const channel = await createChannel(db, outbox, actor, body)
      return created(reply, channel, `alert-channels/${channel.id}`)
    },
  )

  app.get(
    '/alert-channels/:id',
    { ...managing, schema: { ...one, summary: 'Read an alert channel', response: { 200: AlertChannel } } },
    ({ params }) => getChannel(db, params.id),
  )

  app.patch(
    '/alert-channels/:id',
    {
      ...managing,
      schema: {
        ...one,
        summary: 'Change an alert channel',
        body: ChannelChanges,
        response: { 200: AlertChannel },
        problems: ['conflict'],
      },
    },
    ({ actor, params, body }) => updateChannel(db, outbox, actor, params.id, body),
  )

  app.delete(
    '/alert-channels/:id',
    { ...managing, schema: { ...one, summary: 'Delete an alert channel', response: NO_CONTENT } },
    ({ actor, params }, reply) => noContent(reply, deleteChannel(db, actor, params.id)),
  )

  app.post(
    '/alert-channels/:id/test',
    {
      ...managing,
      schema: {
        ...one,
        summary: 'Test an alert channel',
        description: 'Really sends it a message.',
        response: { 200: ChannelTrial },
      },
    },
    ({ params }) => tryChannel(db, outbox, params.id),
  )
}

export default alerts
