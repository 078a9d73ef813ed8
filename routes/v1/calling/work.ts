import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { correctAmount } from '#domain/calling/attempts/amounts.js'
import { demandReachAll } from '#domain/access/actor.js'
import { PageOf } from '#domain/base/paging.js'
import { Closed } from '#domain/base/schema.js'
import { listAttempts, recordAttempt } from '#domain/calling/attempts/record.js'
import { Attempt, NewAttempt, RecordedAttempt } from '#domain/calling/attempts/schema.js'
import { allHolds, Held, Hold, releaseHold, renewHold } from '#domain/calling/queue/holds.js'
import { AgentQuery, nextLead, QueueQuery, queueState, QueueState } from '#domain/calling/queue/queue.js'
import { Standing, standingOf } from '#domain/calling/queue/standing.js'
import { takeBackResult } from '#domain/calling/queue/take-back.js'
import { readerFor } from '#plugins/callers.js'
import { ById, ListOf, NO_CONTENT, noContent, Paged } from '../common.js'
import { preconditionsOf, WriteConditions } from '../leads/conditions.js'

const config = { permission: 'leads:work' } as const
// These give the lead itself.
const reading = { permission: ['leads:work', 'leads:read'] } as const
const tags = ['Calling']
const ByAttempt = Type.Object({ ...ById.properties, attempt_id: Type.String() })

const work: FastifyPluginAsyncTypebox = async (app) => {
  const { db, leadSettings: settings } = app

  app.post(
    '/leads/:id/attempts',
    {
      config,
      // A request that does not fit still reaches the handler, which stores its opt-out before refusing it.
      attachValidation: true,
      schema: {
        summary: 'Record an attempt',
        description:
          "Its result moves the status, sets a retry or a callback, or records an opt-out. A repeated `call_id` is a 200. A call to a lead that its partner has deleted since goes on the centre's record.",
        tags,
        params: ById,
        headers: WriteConditions,
        body: NewAttempt,
        response: { 200: RecordedAttempt, 201: RecordedAttempt },
        problems: ['precondition_failed', 'overloaded'],
      },
    },
    async (request, reply) => {
      const { actor, params, body, validationError: refusal } = request
      const expected = preconditionsOf(request)
      const { attempt, isNew } = await recordAttempt(app.leadWriter, actor, params.id, body, {
        expected,
        refusal,
      })
      return reply.code(isNew ? 201 : 200).send(attempt)
    },
  )

  app.get(
    '/leads/:id/attempts',
    {
      config,
      schema: {
        summary: "List a lead's attempts",
        description: 'The last to be reported comes first.',
        tags,
        params: ById,
        querystring: Paged,
        response: { 200: PageOf(Attempt) },
      },
    },
    (request) => listAttempts(readerFor(request), request.actor, request.params.id, request.query),
  )

  app.put(
    '/leads/:id/attempts/:attempt_id/amount',
    {
      config,
      schema: {
        summary: 'Correct what a sale brought in',
        description: 'It needs reach `all`.',
        tags,
        params: ByAttempt,
        body: Closed({ amount: Attempt.properties.amount }),
        response: { 200: Attempt },
      },
    },
    ({ actor, params, body }) =>
      correctAmount(app.leadWriter, actor, params.id, params.attempt_id, body.amount),
  )

  app.delete(
    '/leads/:id/attempts/:attempt_id',
    {
      config,
      schema: {
        summary: 'Take back a result',
        description:
          'For a slip of the finger: your own last result on the lead, within 30 minutes. The lead is as it was, and you hold it again unless you hold another. An opt-out cannot be taken back.',
        tags,
        params: ByAttempt,
        querystring: AgentQuery,
        response: NO_CONTENT,
        problems: ['conflict', 'overloaded'],
      },
    },
    ({ actor, params, query }, reply) =>
      noContent(reply, takeBackResult(db, app.leadWriter, actor, { ...params, ...query }, settings)),
  )

  app.get(
    '/leads/:id/work',
    {
      config,
      schema: {
        summary: "Read where a lead's calling stands",
        description: 'It says why the lead is not in the queue.',
        tags,
        params: ById,
        response: { 200: Standing },
      },
    },
    (request) => standingOf(readerFor(request), request.actor, request.params.id, settings),
  )

  app.post(
    '/queue/next',
    {
      config: reading,
      schema: {
        summary: 'Take the next lead',
        description:
          'It is held for ten minutes, or until your attempt. Asking again meanwhile gives the same one. The parameters can also be the body.',
        tags,
        querystring: QueueQuery,
        body: QueueQuery,
        response: { 200: Held, ...NO_CONTENT },
      },
    },
    async ({ actor, query, body }, reply) => {
      const held = await nextLead(db, actor, { ...query, ...body }, settings)
      return reply.code(held ? 200 : 204).send(held)
    },
  )

  app.get(
    '/queue',
    {
      config: reading,
      schema: {
        summary: 'See what is held and when the next lead is due',
        tags,
        querystring: QueueQuery,
        response: { 200: QueueState },
      },
    },
    (request) => queueState(readerFor(request), request.actor, request.query, settings),
  )

  app.get(
    '/queue/holds',
    {
      config,
      schema: {
        summary: 'List the leads that agents hold',
        description: 'It needs reach `all`.',
        tags,
        response: { 200: ListOf(Hold) },
      },
    },
    async (request) => {
      demandReachAll(request.actor)
      return { data: await allHolds(readerFor(request)) }
    },
  )

  app.put(
    '/queue/held',
    {
      config: reading,
      schema: {
        summary: 'Keep the held lead ten minutes more',
        tags,
        querystring: AgentQuery,
        response: { 200: Held },
        problems: ['not_found'],
      },
    },
    ({ actor, query }) => renewHold(db, actor, query.agent),
  )

  app.delete(
    '/queue/held',
    {
      config,
      schema: { summary: 'Give the held lead back', tags, querystring: AgentQuery, response: NO_CONTENT },
    },
    ({ actor, query }, reply) => noContent(reply, releaseHold(db, actor, query.agent)),
  )
}

export default work
