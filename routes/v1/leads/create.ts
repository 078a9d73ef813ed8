import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { FastifyRequest } from 'fastify'
import Type, { type Static } from 'typebox'
import { ownerFor } from '#domain/access/clients.js'
import { isFields } from '#domain/base/json.js'
import { invalidField } from '#domain/base/problem.js'
import { Closed } from '#domain/base/schema.js'
import { completePartials } from '#domain/intake/change/partial.js'
import { toProblem, type Outcome } from '#domain/intake/outcome.js'
import type { Sender } from '#domain/intake/sender.js'
import { Lead, LeadInput, LeadWithWarnings, LIMITS } from '#domain/leads/schema.js'
import { credentialsOf } from '#plugins/auth/credentials.js'
import formBodies, { MULTIPART, URLENCODED } from '#plugins/bodies/forms.js'
import { created, ownerParameter } from '../common.js'
import { Answer, answerOf, Result, resultsOf, tryOf } from './answers.js'
import { setValidators } from './conditions.js'

type LeadsRequest = Pick<FastifyRequest, 'actor' | 'validationError'> & { query: { client_id?: string } }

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
// A request with a bad parameter or header still reaches its handler, which stores its opt-outs before refusing it.
const attachValidation = true

const create: FastifyPluginAsyncTypebox = async (app) => {
  await app.register(formBodies)

  async function senderOf({ actor, query, validationError }: LeadsRequest): Promise<Sender> {
    const owner = await ownerFor(app.access, actor, query.client_id).catch((error: unknown) => {
      throw validationError ?? error
    })
    return { actor, owner }
  }

  app.post(
    '/leads',
    {
      config: { ...config, keyInBody: true },
      bodyLimit: LIMITS.wrappedBytes,
      attachValidation,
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
      const { actor, body = {}, validationError } = request
      const sender = await senderOf(request)
      if (validationError) return app.intake.refuse(validationError, sender, [body].flat())
      const [outcome] = (await app.intake.submit(sender, [body], tryOf(reply))) as [Outcome]
      if (outcome.outcome === 'duplicate')
        await completePartials(app.intake, app.access, sender, app.intake.recordsIn([body], sender), [
          outcome,
        ])
      if (credentialsOf(request)?.kind === 'google_key') {
        return { ...(outcome.outcome === 'accepted' && outcome.lead), ...answerOf([outcome], request) }
      }
      if (outcome.outcome !== 'accepted') throw toProblem(outcome, actor)
      const { lead } = outcome
      const [{ warnings, charge, opt_out_taken }] = resultsOf([outcome], request) as [Static<typeof Result>]
      setValidators(reply, { version: 1, updated_at: lead.updated_at })
      return created(reply, Object.assign(lead, { warnings, charge, opt_out_taken }), `leads/${lead.id}`)
    },
  )

  app.post(
    '/leads/batch',
    {
      config,
      bodyLimit: LIMITS.batchBytes,
      attachValidation,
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
      const { body, validationError } = request
      const { leads, ...others } = isFields(body) ? body : { leads: undefined }
      const [stray] = Object.keys(others)
      const sender = await senderOf(request)
      if (!Array.isArray(leads)) {
        const refusal = invalidField('leads', 'must be a list: send {"leads": [ … ]}')
        return app.intake.refuse(validationError ?? refusal, sender, [leads ?? body].flat())
      }
      const refusal =
        validationError ??
        (stray === undefined
          ? undefined
          : invalidField(stray, 'belongs inside each lead, not beside the list'))
      if (refusal) return app.intake.refuse(refusal, sender, leads)
      const outcomes = await app.intake.submit(sender, leads, tryOf(reply))
      return { results: resultsOf(outcomes, request) }
    },
  )
}

export default create
