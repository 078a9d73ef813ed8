import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { can, demand } from '#domain/access/actor.js'
import { isFields } from '#domain/base/json.js'
import { Problem, type ProblemCode } from '#domain/base/problem.js'
import { eraseLead } from '#domain/intake/change/erase.js'
import type { UpdateMode } from '#domain/intake/change/revise.js'
import { updateLead } from '#domain/intake/change/update.js'
import { LeadUpdate, LeadWithWarnings, LIMITS } from '#domain/leads/schema.js'
import formBodies, { URLENCODED } from '#plugins/bodies/forms.js'
import { ById, NO_CONTENT, noContent } from '../common.js'
import { preconditionsOf, setValidators, WriteConditions } from './conditions.js'

type LeadRequest = Pick<FastifyRequest, 'actor' | 'body' | 'headers' | 'validationError'> & {
  params: { id: string }
}

// Room for the ids, times and nulls that come back with a lead of the largest size.
const bodyLimit = LIMITS.leadBytes + 2048

// A request with a bad parameter still reaches its handler, which stores its opt-out before refusing it.
const attachValidation = true

const guarded: ProblemCode[] = ['lead_locked', 'precondition_failed']
const common = { tags: ['Leads'], params: ById, headers: WriteConditions, problems: guarded }
const updating = {
  ...common,
  rawBody: { 'application/json': LeadUpdate, [URLENCODED]: LeadUpdate },
  response: { 200: LeadWithWarnings, ...NO_CONTENT },
  problems: [...guarded, 'duplicate', 'do_not_call'] as ProblemCode[],
}
const RULES = 'A change of status needs `leads:work`. A caller without `leads:read` gets a 204.'

const change: FastifyPluginAsyncTypebox = async (app) => {
  await app.register(formBodies)

  async function update(request: LeadRequest, reply: FastifyReply, mode: UpdateMode, body = request.body) {
    const { actor, params } = request
    const expected = preconditionsOf(request)
    const { lead, ...extras } = await updateLead(app.intake, app.access, actor, {
      id: params.id,
      body,
      mode,
      expected,
      refusal: request.validationError,
    })
    setValidators(reply, lead)
    return can(actor, 'leads:read') ? reply.send({ ...lead, ...extras }) : reply.code(204).send()
  }

  function erase(request: LeadRequest, reply: FastifyReply) {
    return noContent(
      reply,
      eraseLead(app.leadWriter, request.actor, request.params.id, preconditionsOf(request)),
    )
  }

  app.put(
    '/leads/:id',
    {
      config: { permission: 'leads:update' },
      attachValidation,
      bodyLimit,
      schema: {
        ...updating,
        summary: 'Replace a lead',
        description: `Fields left out are cleared, except the status, the consent and \`do_not_call\`. ${RULES}`,
      },
    },
    (request, reply) => update(request, reply, 'replace'),
  )

  app.patch(
    '/leads/:id',
    {
      config: { permission: 'leads:update' },
      attachValidation,
      schema: { ...updating, summary: 'Change a lead', description: `Merges, and \`null\` clears. ${RULES}` },
    },
    (request, reply) => update(request, reply, 'merge'),
  )

  app.delete(
    '/leads/:id',
    {
      config: { permission: 'leads:delete' },
      schema: {
        ...common,
        summary: 'Erase a lead',
        description:
          "Removes the lead, its history and that person's refused submissions, for good. Any opt-out stays. If the centre has worked the lead, it keeps its record of the consent, the numbers and the calls, unless the caller has reach `all`.",
        problems: [...guarded, 'legal_hold'],
        response: NO_CONTENT,
      },
    },
    erase,
  )

  app.post(
    '/leads/:id',
    {
      // The handler asks for the permission of the method that the request stands for.
      config: { permission: 'authenticated' },
      attachValidation,
      bodyLimit,
      schema: {
        ...updating,
        summary: 'Change or erase a lead by POST',
        description:
          'For clients that can only POST. Name PUT, PATCH or DELETE in `X-HTTP-Method-Override` or in a `_METHOD` field. It needs the permission of that method.',
        problems: [...updating.problems, 'forbidden', 'method_not_allowed', 'legal_hold'],
      },
    },
    async (request, reply) => {
      const { _METHOD, _method, ...fields } = isFields(request.body) ? request.body : {}
      const named = [request.headers['x-http-method-override'], _METHOD, _method].filter(
        (name) => typeof name === 'string',
      )
      const [method = '', ...others] = new Set(named.map((name) => name.trim().toUpperCase()))
      if (others.length > 0 || !['PUT', 'PATCH', 'DELETE'].includes(method)) {
        reply.header('allow', 'GET, HEAD, PUT, PATCH, DELETE')
        throw new Problem(
          'method_not_allowed',
          'A POST here must name one of PUT, PATCH and DELETE in _METHOD.',
        )
      }
      demand(request.actor, method === 'DELETE' ? 'leads:delete' : 'leads:update')
      if (method === 'DELETE' && request.validationError) throw request.validationError
      if (method === 'DELETE') return erase(request, reply)
      return update(
        request,
        reply,
        method === 'PUT' ? 'replace' : 'merge',
        isFields(request.body) ? fields : request.body,
      )
    },
  )
}

export default change
