import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { demandReachAll } from '#domain/access/actor.js'
import { PageOf } from '#domain/base/paging.js'
import { createResultUrls, ResultUrls } from '#domain/clients/diallers.js'
import {
  createDestination,
  deleteDestination,
  getDestination,
  listDestinations,
  updateDestination,
} from '#domain/delivery/destinations/manage.js'
import { offeredChanges, OfferedChanges } from '#domain/delivery/destinations/presets/offer.js'
import { PRESETS } from '#domain/delivery/destinations/presets/presets.js'
import { applyChangedSettings } from '#domain/delivery/destinations/review.js'
import {
  Destination,
  DestinationChanges,
  NewDestination,
  Preset,
} from '#domain/delivery/destinations/schema.js'
import { TrialResult, tryDestination } from '#domain/delivery/destinations/trial.js'
import { Trial } from '#domain/outbound/trial.js'
import { created, ListOf, NO_CONTENT, noContent, Paged } from '../common.js'
import { config, one, tags } from './common.js'

const destinations: FastifyPluginAsyncTypebox = async (app) => {
  const { access, destinationOutbox: outbox } = app
  const { addresses } = outbox.http
  /** So that the reply finds the leads where the change puts them. If this fails, the background does it. */
  const applied = <T>(changed: T) =>
    applyChangedSettings(app.db, app.leadWriter).then(
      () => changed,
      () => changed,
    )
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
        response: { 200: ListOf(Preset) },
      },
    },
    async () => ({ data: PRESETS }),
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
        description:
          'Any change, even an empty one, has every request that waits tried again at once. Change `url` only when the same system has moved: stops and updates carry the ids that it gave.',
        body: DestinationChanges,
        response: { 200: Destination },
      },
    },
    ({ actor, params, body }) => updateDestination(access, addresses, actor, params.id, body).then(applied),
  )

  app.delete(
    '/destinations/:id',
    {
      config,
      schema: {
        ...one,
        summary: 'Delete a destination',
        description:
          'Leads that wait for it are passed on. If it dials, those that it has wait for a manager. Its result URLs stop working.',
        response: NO_CONTENT,
      },
    },
    ({ actor, params }, reply) => noContent(reply, deleteDestination(access, actor, params.id).then(applied)),
  )

  app.get(
    '/destinations/:id/preset-changes',
    {
      config,
      schema: {
        ...one,
        summary: 'See what a newer version of its preset would change',
        response: { 200: OfferedChanges },
      },
    },
    ({ params }) => offeredChanges(access, params.id),
  )

  app.post(
    '/destinations/:id/result-urls',
    {
      config: { permission: [...config.permission, 'clients:manage'] },
      schema: {
        ...one,
        summary: "Issue the URLs that take a dialler's results",
        description:
          'They belong to the client `results_client_id`, which `GET /clients` leaves out. Earlier ones go on working.',
        response: { 201: ResultUrls },
        problems: ['escalation'],
      },
    },
    async ({ actor, params }, reply) =>
      created(reply, await createResultUrls(access, actor, params.id, app.config)),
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
}

export default destinations
