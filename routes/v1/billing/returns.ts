import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { PageOf } from '#domain/base/paging.js'
import { Closed } from '#domain/base/schema.js'
import {
  demandToSeeReturns,
  listReturnable,
  listReturns,
  Return,
  Returnable,
  ReturnableQuery,
  ReturnQuery,
  ReturnState,
} from '#domain/billing/return-lists.js'
import { answerReturn, NewReturn, ReturnAnswer, returnLead } from '#domain/billing/returns.js'
import { changeEach, Done, leadIds } from '#domain/leads/bulk.js'
import { readerFor } from '#plugins/callers.js'
import { ById, created } from '../common.js'

const config = { permission: 'billing:manage' } as const
const tags = ['Billing']
const Settled = Type.Object({ id: Type.String({ format: 'uuid' }), state: ReturnState })

const returns: FastifyPluginAsyncTypebox = async (app) => {
  const { access, leadWriter } = app

  app.post(
    '/leads/:id/return',
    {
      config,
      schema: {
        summary: 'Return a lead',
        description: 'Once it is approved, the lead is credited and its status is `returned`.',
        tags,
        params: ById,
        body: NewReturn,
        response: { 201: Settled },
        problems: ['return_window_closed', 'conflict'],
      },
    },
    async ({ actor, params, body }, reply) =>
      created(reply, await returnLead(leadWriter, access, actor, params.id, body)),
  )

  app.post(
    '/returns',
    {
      config,
      schema: {
        summary: 'Return several leads',
        tags,
        body: Closed({ lead_ids: leadIds, ...NewReturn.properties }),
        response: { 200: Done },
      },
    },
    ({ actor, body }) => changeEach(body.lead_ids, (id) => returnLead(leadWriter, access, actor, id, body)),
  )

  app.get(
    '/returns/candidates',
    {
      config,
      schema: {
        summary: 'List returnable leads',
        description:
          "Those whose last call result is the partner's fault, and those that can never be called. The soonest to expire is first.",
        tags,
        querystring: ReturnableQuery,
        response: { 200: PageOf(Returnable) },
      },
    },
    (request) => listReturnable(readerFor(request), access, request.actor, request.query),
  )

  app.get(
    '/returns',
    {
      config: { permission: 'authenticated' },
      onRequest: async ({ actor }) => demandToSeeReturns(actor),
      schema: {
        summary: 'List returns',
        description:
          'Newest first. A partner sees its own with `leads:read`. Others need `billing:read` or `billing:manage`.',
        tags,
        querystring: ReturnQuery,
        response: { 200: PageOf(Return) },
        problems: ['forbidden'],
      },
    },
    (request) => listReturns(readerFor(request), request.actor, request.query),
  )

  app.post(
    '/returns/:id/answer',
    {
      config: { permission: 'leads:update' },
      schema: {
        summary: 'Answer a return',
        description:
          'Only its partner can. Ten days of silence approve it. One that it has declined can still be approved.',
        tags,
        params: ById,
        body: ReturnAnswer,
        response: { 200: Settled },
        problems: ['conflict'],
      },
    },
    async ({ actor, params, body }) => {
      await answerReturn(app.db, leadWriter, actor, params.id, body)
      return { id: params.id, state: body.approve ? 'approved' : 'declined' } as const
    },
  )
}

export default returns
