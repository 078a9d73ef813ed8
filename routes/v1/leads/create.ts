import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type, { type Static } from 'typebox'
import { ownerFor } from '#domain/access/clients.js'
import { isFields } from '#domain/base/json.js'
import { invalidField } from '#domain/base/problem.js'
import { Closed } from '#domain/base/schema.js'
import { toProblem, type Outcome } from '#domain/intake/outcome.js'
import { Lead, LeadInput, LeadWithWarnings, LIMITS } from '#domain/leads/schema.js'
import { credentialsOf } from '#plugins/auth/credentials.js'
import formBodies, { MULTIPART, URLENCODED } from '#plugins/bodies/forms.js'
import { created, ownerParameter } from '../common.js'
import { Answer, answerOf, Result, resultsOf, tryOf } from './answers.js'
import { setValidators } from './conditions.js'

const GoogleAnswer = Type.Object({ ...Type.Partial(Lead).properties, ...Answer.properties })

const common = {
  tags: ['Leads'],
  querystring: Closed(ownerParameter),
  headers: Type.Object({
    'idempotency-key': Type.Optional(
      Type.String({
        maxLength: 255,
        description: 'For 24 hours, the same key and body get the first answer again.',
      }),
    ),
  }),
}
const config = { permission: 'leads:create' } as const

const create: FastifyPluginAsyncTypebox = async (app) => {
  await app.register(formBodies)

  app.post(
    '/leads',
    {
      config: { ...config, keyInBody: true },
      bodyLimit: LIMITS.wrappedBytes,
      schema: {
        ...common,
        summary: 'Post a lead',
        description:
          'The answer comes after the commit. Google Ads, with its `google_key`, gets a 200 for whatever was decided.',
        rawBody: { 'application/json': LeadInput, [URLENCODED]: LeadInput, [MULTIPART]: LeadInput },
        response: { 200: GoogleAnswer, 201: LeadWithWarnings },
        problems: ['duplicate', 'do_not_call', 'cap_reached', 'idempotency_mismatch', 'erased', 'overloaded'],
      },
    },
    async (request, reply) => {
      const { actor, query, body = {} } = request
      const owner = await ownerFor(app.access, actor, query.client_id)
      const [outcome] = (await app.intake.submit({ actor, owner }, [body], tryOf(reply))) as [Outcome]
      if (credentialsOf(request)?.kind === 'google_key') {
        return { ...(outcome.outcome === 'accepted' && outcome.lead), ...answerOf([outcome], request) }
      }
      if (outcome.outcome !== 'accepted') throw toProblem(outcome, actor)
      const { lead } = outcome
      const [{ warnings, charge }] = resultsOf([outcome], request) as [Static<typeof Result>]
      setValidators(reply, { version: 1, updated_at: lead.updated_at })
      return created(reply, Object.assign(lead, { warnings, charge }), `leads/${lead.id}`)
    },
  )

  app.post(
    '/leads/batch',
    {
      config,
      bodyLimit: LIMITS.batchBytes,
      schema: {
        ...common,
        summary: 'Post a batch of leads',
        description: 'Each lead is decided on its own. The results are in the order of the leads.',
        rawBody: {
          'application/json': Closed({ leads: Type.Array(LeadInput, { maxItems: LIMITS.batchLeads }) }),
        },
        response: { 200: Type.Object({ results: Type.Array(Result) }) },
        problems: ['idempotency_mismatch', 'erased', 'overloaded'],
      },
    },
    async (request, reply) => {
      const { actor, query, body } = request
      const { leads, ...others } = isFields(body) ? body : { leads: undefined }
      const [stray] = Object.keys(others)
      if (!Array.isArray(leads)) throw invalidField('leads', 'must be a list: send {"leads": [ … ]}')
      if (stray !== undefined) throw invalidField(stray, 'belongs inside each lead, not beside the list')
      const owner = await ownerFor(app.access, actor, query.client_id)
      const outcomes = await app.intake.submit({ actor, owner }, leads, tryOf(reply))
      return { results: resultsOf(outcomes, request) }
    },
  )
}

export default create
