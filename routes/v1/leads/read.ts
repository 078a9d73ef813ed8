import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { knownZone, readMoment } from '#domain/base/moments.js'
import { PageOf } from '#domain/base/paging.js'
import { Closed } from '#domain/base/schema.js'
import { LeadProduct, productOfLead } from '#domain/buying/products/scripts.js'
import { Callable, checkCallable } from '#domain/calling/callable/check.js'
import { HistoryEntry, leadHistory } from '#domain/leads/history.js'
import { getLead } from '#domain/leads/read.js'
import { Lead, toLead } from '#domain/leads/schema.js'
import { LeadPage, LeadQuery, listLeads } from '#domain/reports/list.js'
import { readerFor } from '#plugins/callers.js'
import { ById, Empty, Paged } from '../common.js'
import { HAL_REPLY, halLead, sendHal, wantsHal } from '../hal.js'
import { isUnchanged, setValidators } from './conditions.js'

const config = { permission: 'leads:read' } as const
const tags = ['Leads']

const read: FastifyPluginAsyncTypebox = async (app) => {
  const { PUBLIC_URL } = app.config

  app.get(
    '/leads',
    {
      config,
      schema: {
        summary: 'List leads',
        description:
          'Follow `next_cursor` until it is null: a search for one or two letters can give a short page before the end.',
        tags,
        querystring: LeadQuery,
        response: { 200: LeadPage },
        rawReply: HAL_REPLY,
      },
    },
    async (request, reply) => {
      const page = await listLeads(readerFor(request), request.actor, request.query, app.leadSettings)
      if (!wantsHal(request, reply)) return page
      const self = PUBLIC_URL + request.url
      const next = new URL(self)
      next.searchParams.set('cursor', page.next_cursor ?? '')
      return sendHal(reply, {
        _links: { self: { href: self }, next: page.next_cursor ? { href: next.href } : undefined },
        _embedded: { leads: page.data.map((lead) => halLead(lead, PUBLIC_URL)) },
        next_cursor: page.next_cursor,
        count: page.count,
      })
    },
  )

  app.get(
    '/leads/:id',
    {
      config,
      schema: {
        summary: 'Read a lead',
        tags,
        params: ById,
        response: { 200: Lead, 304: Empty },
        problems: ['precondition_failed'],
        rawReply: HAL_REPLY,
      },
    },
    async (request, reply) => {
      const lead = await getLead(readerFor(request), request.actor, request.params.id)
      setValidators(reply, lead)
      const asHal = wantsHal(request, reply)
      if (isUnchanged(request, lead)) return reply.code(304).send(undefined)
      return asHal ? sendHal(reply, halLead(toLead(lead), PUBLIC_URL)) : lead
    },
  )

  app.get(
    '/leads/:id/callable',
    {
      config,
      schema: {
        summary: 'Ask whether a lead can be called',
        tags,
        params: ById,
        querystring: Closed({
          at: Type.Optional(Type.String({ description: 'An RFC 3339 time. By default, now.' })),
          timezone: Type.Optional(
            Type.String({
              maxLength: 100,
              description: "The zone of an `at` that has no offset. By default, the centre's.",
            }),
          ),
        }),
        response: { 200: Callable },
      },
    },
    (request) => {
      const { actor, params, query } = request
      const zone = knownZone(query.timezone ?? app.config.TIMEZONE)
      const at = query.at === undefined ? Date.now() : readMoment('at', query.at, zone).toMillis()
      return checkCallable(readerFor(request), actor, params.id, at, app.leadSettings)
    },
  )

  app.get(
    '/leads/:id/product',
    {
      config,
      schema: {
        summary: "Read a lead's product and its script",
        tags,
        params: ById,
        response: { 200: LeadProduct },
      },
    },
    (request) => productOfLead(readerFor(request), request.actor, request.params.id),
  )

  app.get(
    '/leads/:id/history',
    {
      config,
      schema: {
        summary: "Read a lead's history",
        description: 'Oldest first.',
        tags,
        params: ById,
        querystring: Paged,
        response: { 200: PageOf(HistoryEntry) },
      },
    },
    (request) => leadHistory(readerFor(request), request.actor, request.params.id, request.query),
  )
}

export default read
