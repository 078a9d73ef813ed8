import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { demandReachAll } from '#domain/access/actor.js'
import { PageOf } from '#domain/base/paging.js'
import {
  Handoff,
  HandoffQuery,
  handoffsOfLead,
  handoffsTo,
  LeadIds,
  Queued,
  sendLeads,
} from '#domain/delivery/destinations/handoffs.js'
import { destinationHealth, Health } from '#domain/delivery/destinations/health.js'
import {
  createDestination,
  deleteDestination,
  getDestination,
  listDestinations,
  updateDestination,
} from '#domain/delivery/destinations/manage.js'
import { PRESETS } from '#domain/delivery/destinations/presets.js'
import {
  Destination,
  DestinationChanges,
  NewDestination,
  Preset,
} from '#domain/delivery/destinations/schema.js'
import { Trial, TrialResult, tryDestination } from '#domain/delivery/destinations/trial.js'
import { readerFor } from '#plugins/callers.js'
import { ById, created, NO_CONTENT, noContent, Paged } from './common.js'

// Whoever makes a destination can have every lead sent to it.
const config = { permission: ['destinations:manage', 'leads:export', 'leads:read'] } as const
const tags = ['Destinations']
const one = { tags, params: ById }

const destinations: FastifyPluginAsyncTypebox = async (app) => {
  const { access, destinationOutbox: outbox } = app
  const { addresses } = outbox.http
  app.addHook('onRequest', async ({ actor }) => demandReachAll(actor))

  app.get(
    '/destinations',
    {
      config,
      schema: {
        summary: 'List destinations',
        tags,
        querystring: Paged,
        response: { 200: PageOf(Destination) },
      },
    },
    ({ query }) => listDestinations(access, query),
  )

  app.post(
    '/destinations',
    {
      config,
      schema: {
        summary: 'Create a destination',
        description: 'It gets the leads that arrive from now on. Make it `disabled` to test it first.',
        tags,
        body: NewDestination,
        response: { 201: Destination },
        problems: ['conflict'],
      },
    },
    async ({ actor, body }, reply) => {
      const destination = await createDestination(access, addresses, actor, body)
      return created(reply, destination, `destinations/${destination.id}`)
    },
  )

  app.get(
    '/destinations/presets',
    {
      config,
      schema: {
        summary: 'List the presets of destinations',
        tags,
        response: { 200: Type.Object({ data: Type.Array(Preset) }) },
      },
    },
    async () => ({ data: PRESETS }),
  )

  app.get(
    '/destinations/health',
    { config, schema: { summary: 'Read how the destinations are faring', tags, response: { 200: Health } } },
    (request) => destinationHealth(readerFor(request), app.config.TIMEZONE),
  )

  app.get(
    '/destinations/:id',
    { config, schema: { ...one, summary: 'Read a destination', response: { 200: Destination } } },
    ({ params }) => getDestination(access, params.id),
  )

  app.patch(
    '/destinations/:id',
    {
      config,
      schema: {
        ...one,
        summary: 'Change a destination',
        description: 'Any change, even an empty one, has a paused destination tried again at once.',
        body: DestinationChanges,
        response: { 200: Destination },
      },
    },
    ({ actor, params, body }) => updateDestination(access, addresses, actor, params.id, body),
  )

  app.delete(
    '/destinations/:id',
    {
      config,
      schema: {
        ...one,
        summary: 'Delete a destination',
        description: 'Leads that wait for it are passed on.',
        response: NO_CONTENT,
      },
    },
    ({ actor, params }, reply) => noContent(reply, deleteDestination(app.db, actor, params.id)),
  )

  app.post(
    '/destinations/:id/test',
    {
      config,
      schema: {
        ...one,
        summary: 'Test a destination',
        description: 'Really sends it a made-up lead, and shows the request and the reply.',
        body: Trial,
        response: { 200: TrialResult },
      },
    },
    ({ params, body }) => tryDestination(outbox, params.id, body),
  )

  app.get(
    '/destinations/:id/handoffs',
    {
      config,
      schema: {
        ...one,
        summary: "List a destination's hand-offs",
        querystring: HandoffQuery,
        response: { 200: PageOf(Handoff) },
      },
    },
    (request) => handoffsTo(readerFor(request), request.params.id, request.query),
  )

  app.post(
    '/destinations/:id/handoffs',
    {
      config,
      schema: {
        ...one,
        summary: 'Send chosen leads to a destination',
        description: 'Again or for the first time, whatever its conditions and its cap say.',
        body: LeadIds,
        response: { 202: Queued },
      },
    },
    async ({ actor, params, body }, reply) =>
      reply.code(202).send(await sendLeads(app.leadWriter, actor, params.id, body.lead_ids)),
  )

  app.get(
    '/leads/:id/handoffs',
    {
      config,
      schema: {
        ...one,
        summary: "List a lead's hand-offs",
        querystring: Paged,
        response: { 200: PageOf(Handoff) },
      },
    },
    (request) => handoffsOfLead(readerFor(request), request.actor, request.params.id, request.query),
  )
}

export default destinations
