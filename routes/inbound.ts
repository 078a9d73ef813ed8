import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { FastifyReply, FastifyRequest } from 'fastify'
import Type from 'typebox'
import { can, demand } from '#domain/access/actor.js'
import { purposeOf } from '#domain/access/credentials/inbound-urls.js'
import type { Client } from '#domain/access/snapshot.js'
import { isFields, type Fields } from '#domain/base/json.js'
import { Problem } from '#domain/base/problem.js'
import { OneOf } from '#domain/base/schema.js'
import { recordReport } from '#domain/calling/attempts/dialler.js'
import { completePartials } from '#domain/intake/change/partial.js'
import { asBatch } from '#domain/intake/intake.js'
import { OUTCOMES } from '#domain/intake/outcome.js'
import { PingAnswer } from '#domain/intake/pings.js'
import { isSalesforceMessage, SALESFORCE_ACK } from '#domain/intake/senders/crms.js'
import { LeadInput, LIMITS } from '#domain/leads/schema.js'
import anyBodies, { XML } from '#plugins/bodies/any.js'
import { MULTIPART, queryFields, URLENCODED } from '#plugins/bodies/forms.js'
import { Answer, answerOf, Result, tryOf, withFirst } from './v1/leads/answers.js'

const outcome = OneOf([...OUTCOMES, 'recorded', 'unknown_lead', 'ignored', 'bid', 'no_bid'], {
  description:
    'A URL for attempts gives `recorded`, `duplicate`, `unknown_lead` or `invalid`. One for pings answers as `POST /pings` does.',
})
const InboundAnswer = Type.Object({
  ...Type.Partial(PingAnswer).properties,
  ...Answer.properties,
  outcome,
  results: Type.Array(Type.Object({ ...Result.properties, outcome })),
})

const common = {
  tags: ['Leads'],
  params: Type.Object({ secret: Type.String() }),
  response: { 200: InboundAnswer },
  problems: ['forbidden', 'idempotency_mismatch', 'erased', 'overloaded'],
} as const
const config = { permission: 'authenticated', secretInUrl: true } as const

const isEmpty = (payload: unknown) => typeof payload === 'object' && Object.keys(payload ?? {}).length === 0

/** For senders that can be given nothing but a URL, and take any answer but 200 as a failure. */
const inbound: FastifyPluginAsyncTypebox = async (app) => {
  await app.register(anyBodies)

  async function receive(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { actor, body = {}, method } = request
    const query: Fields = method === 'HEAD' ? {} : queryFields(request)
    const payloads = isEmpty(body) ? (isEmpty(query) ? [] : [query]) : [body].flat()
    if (can(actor, 'leads:work')) {
      const reports = asBatch(payloads).map((one) => (isFields(one) ? { ...query, ...one } : one))
      return reply.send(
        withFirst(
          await Promise.all(reports.map((one) => recordReport(app.leadWriter, actor, one, app.leadSettings))),
        ),
      )
    }
    demand(actor, 'leads:create')
    const sender = { actor, owner: actor.client as Client }
    // Beside a body, the query gives what the sender cannot be made to send, such as a campaign.
    const records = app.intake
      .recordsIn(payloads, sender)
      .map((record) =>
        isFields(record) && !isEmpty(body) && !isEmpty(query) ? { ...query, ...record } : record,
      )
    const purpose = purposeOf(await app.access.current(), (request.params as { secret: string }).secret)
    if (!purpose) throw new Problem('invalid_credentials', 'This inbound URL has just been revoked.')
    if (purpose === 'pings' && records.length > 0) {
      const answer = await app.pings.answer(sender, records.length === 1 ? records[0] : records)
      return reply.send({ ...withFirst([]), ...answer })
    }
    const outcomes = await app.intake.submit(sender, records, tryOf(reply))
    await completePartials(app.intake, app.access, sender, records, outcomes)
    const answer = answerOf(outcomes, request)
    await (isSalesforceMessage(body)
      ? reply.type('text/xml; charset=utf-8').send(SALESFORCE_ACK)
      : reply.send(answer))
  }

  app.get(
    '/:secret',
    {
      config,
      schema: {
        ...common,
        summary: 'Send a lead or an attempt to an inbound URL in a query',
        description: 'The query holds the fields. Without any, nothing is stored or counted.',
      },
    },
    receive,
  )

  app.post(
    '/:secret',
    {
      config,
      bodyLimit: LIMITS.batchBytes,
      schema: {
        ...common,
        summary: 'Post leads or attempts to an inbound URL',
        description:
          "A payload in its sender's own shape, with any number of people. Whatever was decided is a 200.",
        rawBody: {
          'application/json': LeadInput,
          [URLENCODED]: LeadInput,
          [MULTIPART]: LeadInput,
          [XML]: LeadInput,
        },
      },
    },
    receive,
  )
}

export default inbound
