import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { demandReachAll } from '#domain/access/actor.js'
import { PageOf } from '#domain/base/paging.js'
import {
  Handoff,
  HandoffQuery,
  handoffsOfLead,
  handoffsTo,
  unstoppedCopies,
} from '#domain/delivery/destinations/handoffs.js'
import {
  destinationHealth,
  Health,
  Untaken,
  untakenLeads,
  UntakenQuery,
} from '#domain/delivery/destinations/health.js'
import { LeadIds, Queued, sendLeads } from '#domain/delivery/destinations/send-chosen.js'
import { getImport } from '#domain/intake/imports/records.js'
import { readerFor } from '#plugins/callers.js'
import { Paged } from '../common.js'
import { config, one, tags } from './common.js'

const handoffs: FastifyPluginAsyncTypebox = async (app) => {
  app.addHook('onRequest', async ({ actor }) => demandReachAll(actor))

  app.get(
    '/destinations/health',
    { config, schema: { summary: 'Read how the destinations are faring', tags, response: { 200: Health } } },
    (request) => destinationHealth(readerFor(request), app.config.TIMEZONE),
  )

  app.get(
    '/destinations/untaken',
    {
      config,
      schema: {
        summary: 'List the leads that no dialler has, and why',
        description: 'To give the agents a lead that waits for a manager, set its status to `new`.',
        tags,
        querystring: UntakenQuery,
        response: { 200: PageOf(Untaken) },
      },
    },
    (request) => untakenLeads(readerFor(request), request.query),
  )

  app.get(
    '/destinations/unstopped',
    {
      config,
      schema: {
        summary: 'List the copies that are still to be stopped, also in deleted destinations',
        tags,
        querystring: Paged,
        response: { 200: PageOf(Handoff) },
      },
    },
    (request) => unstoppedCopies(readerFor(request), request.query),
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
      reply.code(202).send(await sendLeads(app.leadWriter, actor, params.id, body.lead_ids, body.again)),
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

  app.get(
    '/imports/:id/handoffs',
    {
      config,
      schema: {
        ...one,
        summary: "List the copies of an undone import's leads that are still to be stopped",
        querystring: Paged,
        response: { 200: PageOf(Handoff) },
      },
    },
    async (request) => {
      const { id } = await getImport(readerFor(request), request.actor, request.params.id)
      return unstoppedCopies(readerFor(request), request.query, id)
    },
  )
}

export default handoffs
