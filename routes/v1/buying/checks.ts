import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { demandReachAll } from '#domain/access/actor.js'
import { PageOf } from '#domain/base/paging.js'
import { checkAgain } from '#domain/buying/checks/later.js'
import {
  createCheck,
  deleteCheck,
  getCheck,
  listChecks,
  tryCheck,
  updateCheck,
} from '#domain/buying/checks/manage.js'
import { CheckHealth, checkHealth, currentFindings } from '#domain/buying/checks/read.js'
import { Check, CheckChanges, CheckTrial, Finding, NewCheck } from '#domain/buying/checks/schema.js'
import { Trial } from '#domain/outbound/trial.js'
import { CheckFigures, checkStatistics } from '#domain/reports/checks.js'
import { PartnerStatsQuery } from '#domain/reports/stats.js'
import { readerFor } from '#plugins/callers.js'
import { ById, created, ListOf, NO_CONTENT, noContent, Paged } from '../common.js'

const config = { permission: 'buying:manage' } as const
const ofLead = { permission: ['buying:manage', 'leads:read'] } as const
const tags = ['Buying']
const one = { tags, params: ById }

const checks: FastifyPluginAsyncTypebox = async (app) => {
  const { db, access } = app
  const { checker } = app.intake
  const around = { access, addresses: checker.http.addresses, country: app.config.DEFAULT_COUNTRY }
  app.addHook('onRequest', async ({ actor }) => demandReachAll(actor))

  app.get(
    '/checks',
    {
      config,
      schema: { summary: 'List checks', tags, querystring: Paged, response: { 200: PageOf(Check) } },
    },
    ({ query }) => listChecks(access, query),
  )

  app.post(
    '/checks',
    {
      config,
      schema: {
        summary: 'Create a check',
        description:
          'It asks an outside service about each lead that comes after it. Make it `disabled` to test it first.',
        tags,
        body: NewCheck,
        response: { 201: Check },
        problems: ['conflict'],
      },
    },
    async ({ actor, body }, reply) => {
      const check = await createCheck(around, actor, body)
      return created(reply, check, `checks/${check.id}`)
    },
  )

  app.get(
    '/checks/health',
    {
      config,
      schema: {
        summary: 'See which checks are failing or behind',
        tags,
        response: { 200: ListOf(CheckHealth) },
      },
    },
    async (request) => {
      await checker.report()
      return { data: await checkHealth(readerFor(request)) }
    },
  )

  app.get(
    '/checks/:id',
    { config, schema: { ...one, summary: 'Read a check', response: { 200: Check } } },
    ({ params }) => getCheck(access, params.id),
  )

  app.patch(
    '/checks/:id',
    {
      config,
      schema: {
        ...one,
        summary: 'Change a check',
        description:
          'Any change, even an empty one, ends a rest, and has the leads that wait for it checked at once.',
        body: CheckChanges,
        response: { 200: Check },
        problems: ['conflict'],
      },
    },
    ({ actor, params, body }) => updateCheck(around, actor, params.id, body),
  )

  app.delete(
    '/checks/:id',
    {
      config,
      schema: {
        ...one,
        summary: 'Delete a check',
        description: 'The leads that wait for it can be called. Those that failed it stay stopped.',
        response: NO_CONTENT,
      },
    },
    ({ actor, params }, reply) => noContent(reply, deleteCheck(db, actor, params.id)),
  )

  app.post(
    '/checks/:id/test',
    {
      config,
      schema: {
        ...one,
        summary: 'Test a check',
        description: 'Really asks about a made-up lead, and shows the request and the reply.',
        body: Trial,
        response: { 200: CheckTrial },
      },
    },
    ({ params, body }) => tryCheck(db, checker, params.id, body),
  )

  app.get(
    '/stats/checks',
    {
      config,
      schema: {
        summary: 'Read statistics of checks',
        description: "For each check and partner. Other instances' come within a second.",
        tags,
        querystring: PartnerStatsQuery,
        response: { 200: ListOf(CheckFigures) },
      },
    },
    async (request) => {
      await checker.report()
      return { data: await checkStatistics(readerFor(request), access, request.query, app.config.TIMEZONE) }
    },
  )

  app.get(
    '/leads/:id/checks',
    {
      config: ofLead,
      schema: { ...one, summary: 'Read what the checks found of a lead', response: { 200: ListOf(Finding) } },
    },
    async (request) => ({
      data: await currentFindings(readerFor(request), request.actor, request.params.id),
    }),
  )

  app.post(
    '/leads/:id/checks',
    {
      config: ofLead,
      schema: {
        ...one,
        summary: 'Have a lead checked again',
        description:
          'Each of its checks is made again in a moment. A failure stands until its check passes, or has been deleted.',
        response: NO_CONTENT,
      },
    },
    ({ actor, params }, reply) => noContent(reply, checkAgain(app.leadWriter, actor, params.id)),
  )
}

export default checks
