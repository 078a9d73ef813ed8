import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { FastifyReply } from 'fastify'
import Type from 'typebox'
import { ownerFor } from '#domain/access/clients.js'
import { isFields } from '#domain/base/json.js'
import { invalidField } from '#domain/base/problem.js'
import { Closed, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { OUTCOMES, toProblem, toResult, type Outcome } from '#domain/intake/outcome.js'
import type { Try } from '#domain/intake/sender.js'
import { FieldNotes, LeadInput, LeadWithWarnings, LIMITS } from '#domain/leads/schema.js'
import formBodies, { MULTIPART, URLENCODED } from '#plugins/bodies/forms.js'
import { created, ownerParameter } from '../common.js'
import { setValidators } from './conditions.js'

export const Result = Type.Object(
  {
    outcome: OneOf(OUTCOMES),
    lead_id: Nullable(
      Type.String({ format: 'uuid', description: 'The new lead, or the one of yours it doubles.' }),
    ),
    matched_on: Type.Optional(Type.String({ examples: ['phone'] })),
    resets_at: Type.Optional(Time),
    errors: FieldNotes,
    warnings: FieldNotes,
  },
  { title: 'Result' },
)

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

function tryOf(reply: FastifyReply): Try | undefined {
  const { headers, socket } = reply.request
  const key = headers['idempotency-key'] as string | undefined
  if (!key) return undefined
  // Rounded up: of two tries in one millisecond, neither has overtaken the other.
  return { key, receivedAt: Math.ceil(Date.now() - reply.elapsedTime), isAbandoned: () => socket.destroyed }
}

const create: FastifyPluginAsyncTypebox = async (app) => {
  await app.register(formBodies)

  app.post(
    '/leads',
    {
      config: { ...config, keyInBody: true },
      schema: {
        ...common,
        summary: 'Post a lead',
        description: 'The answer comes after the commit.',
        rawBody: { 'application/json': LeadInput, [URLENCODED]: LeadInput, [MULTIPART]: LeadInput },
        response: { 201: LeadWithWarnings },
        problems: ['duplicate', 'do_not_call', 'cap_reached', 'idempotency_mismatch', 'erased', 'overloaded'],
      },
    },
    async ({ actor, query, body = {} }, reply) => {
      const owner = await ownerFor(app.access, actor, query.client_id)
      const [outcome] = (await app.intake.submit({ actor, owner }, [body], tryOf(reply))) as [Outcome]
      if (outcome.outcome !== 'accepted') throw toProblem(outcome, actor)
      const { lead, warnings } = outcome
      setValidators(reply, { version: 1, updated_at: lead.updated_at })
      return created(reply, Object.assign(lead, { warnings }), `leads/${lead.id}`)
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
    async ({ actor, query, body }, reply) => {
      const { leads, ...others } = isFields(body) ? body : { leads: undefined }
      const [stray] = Object.keys(others)
      if (!Array.isArray(leads)) throw invalidField('leads', 'must be a list: send {"leads": [ … ]}')
      if (stray !== undefined) throw invalidField(stray, 'belongs inside each lead, not beside the list')
      const owner = await ownerFor(app.access, actor, query.client_id)
      const outcomes = await app.intake.submit({ actor, owner }, leads, tryOf(reply))
      return { results: outcomes.map((outcome) => toResult(outcome, actor)) }
    },
  )
}

export default create
