import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { PageOf } from '#domain/base/paging.js'
import {
  createBuyingRule,
  deleteBuyingRule,
  getBuyingRule,
  listBuyingRules,
  updateBuyingRule,
} from '#domain/buying/rules/rules.js'
import { BuyingRule, BuyingRuleChanges, NewBuyingRule, Usage } from '#domain/buying/rules/schema.js'
import { usageOfRules } from '#domain/buying/rules/usage.js'
import { readerFor } from '#plugins/callers.js'
import { ById, created, ListOf, NO_CONTENT, noContent, Paged } from '../common.js'

const config = { permission: 'buying:manage' } as const
const tags = ['Buying']
const one = { tags, params: ById }

const buyingRules: FastifyPluginAsyncTypebox = async (app) => {
  const { db } = app

  app.get(
    '/buying-rules',
    {
      config,
      schema: {
        summary: 'List buying rules',
        tags,
        querystring: Paged,
        response: { 200: PageOf(BuyingRule) },
      },
    },
    (request) => listBuyingRules(readerFor(request), request.actor, request.query),
  )

  app.post(
    '/buying-rules',
    {
      config,
      schema: {
        summary: 'Create a buying rule',
        description: 'Its limits start from the leads that have come in the present period.',
        tags,
        body: NewBuyingRule,
        response: { 201: BuyingRule },
        problems: ['conflict'],
      },
    },
    async ({ actor, body }, reply) => {
      const rule = await createBuyingRule(db, actor, body, app.config)
      return created(reply, rule, `buying-rules/${rule.id}`)
    },
  )

  app.get(
    '/buying-rules/:id',
    { config, schema: { ...one, summary: 'Read a buying rule', response: { 200: BuyingRule } } },
    (request) => getBuyingRule(readerFor(request), request.actor, request.params.id),
  )

  app.patch(
    '/buying-rules/:id',
    {
      config,
      schema: {
        ...one,
        summary: 'Change a buying rule',
        body: BuyingRuleChanges,
        response: { 200: BuyingRule },
        problems: ['conflict'],
      },
    },
    ({ actor, params, body }) => updateBuyingRule(db, actor, params.id, body, app.config),
  )

  app.delete(
    '/buying-rules/:id',
    { config, schema: { ...one, summary: 'Delete a buying rule', response: NO_CONTENT } },
    ({ actor, params }, reply) => noContent(reply, deleteBuyingRule(db, actor, params.id)),
  )

  app.get(
    '/buying-rules/usage',
    {
      config,
      schema: {
        summary: 'See how full each buying rule is',
        tags,
        response: { 200: ListOf(Usage) },
      },
    },
    async ({ actor }) => ({ data: await app.leadReader.run(usageOfRules(actor)) }),
  )
}

export default buyingRules
