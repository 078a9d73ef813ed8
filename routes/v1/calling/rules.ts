import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { PageOf } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { OfferedRule } from '#domain/calling/rules/offer.js'
import { presetRules, PRESETS } from '#domain/calling/rules/presets.js'
import { createRule, deleteRule, getRule, listRules, updateRule } from '#domain/calling/rules/rules.js'
import { NewRule, Rule, RuleChanges, RuleSettings } from '#domain/calling/rules/schema.js'
import { addPreset, presetChanges, takePresetChanges } from '#domain/calling/rules/take-presets.js'
import { readerFor } from '#plugins/callers.js'
import { ById, created, ListOf, NO_CONTENT, noContent, Paged } from '../common.js'

const config = { permission: 'calling:manage' } as const

const tags = ['Calling']
const one = { tags, params: ById }
const preset = {
  tags,
  params: Type.Object({ name: Type.String({ description: PRESETS.join(', '), examples: ['us'] }) }),
}

const presetNamed = (name: string) =>
  found(
    PRESETS.find((known) => known === name),
    `preset: there are ${PRESETS.join(', ')}`,
  )

const rules: FastifyPluginAsyncTypebox = async (app) => {
  const { db } = app

  app.get(
    '/calling-rules',
    {
      config,
      schema: { summary: 'List calling rules', tags, querystring: Paged, response: { 200: PageOf(Rule) } },
    },
    (request) => listRules(readerFor(request), request.query),
  )

  app.post(
    '/calling-rules',
    {
      config,
      schema: {
        summary: 'Create a calling rule',
        description:
          "It holds for leads whose address or area code is in its place, on top of the centre's own hours.",
        tags,
        body: NewRule,
        response: { 201: Rule },
      },
    },
    async ({ actor, body }, reply) => {
      const rule = await createRule(db, actor, body)
      return created(reply, rule, `calling-rules/${rule.id}`)
    },
  )

  app.get(
    '/calling-rules/:id',
    { config, schema: { ...one, summary: 'Read a calling rule', response: { 200: Rule } } },
    (request) => getRule(readerFor(request), request.params.id),
  )

  app.patch(
    '/calling-rules/:id',
    {
      config,
      schema: { ...one, summary: 'Change a calling rule', body: RuleChanges, response: { 200: Rule } },
    },
    ({ actor, params, body }) => updateRule(db, actor, params.id, body),
  )

  app.delete(
    '/calling-rules/:id',
    { config, schema: { ...one, summary: 'Delete a calling rule', response: NO_CONTENT } },
    ({ actor, params }, reply) => noContent(reply, deleteRule(db, actor, params.id)),
  )

  app.get(
    '/calling-rules/presets/:name',
    {
      config,
      schema: {
        ...preset,
        summary: 'Review a preset',
        description: 'Dated reports of the law, and no legal advice.',
        response: { 200: ListOf(RuleSettings) },
      },
    },
    async ({ params }) => ({ data: presetRules(presetNamed(params.name)) }),
  )

  app.post(
    '/calling-rules/presets/:name',
    {
      config,
      schema: {
        ...preset,
        summary: "Add a preset's rules",
        description: 'One that is there already, by its place and its name or source, is left as it is.',
        response: { 201: ListOf(Rule) },
      },
    },
    async ({ actor, params }, reply) =>
      created(reply, { data: await addPreset(db, actor, presetNamed(params.name)) }),
  )

  app.get(
    '/calling-rules/preset-changes',
    {
      config,
      schema: {
        summary: 'Review what has changed in the presets',
        description: 'The new and the changed rules of each preset, since you added it.',
        tags,
        response: { 200: ListOf(OfferedRule) },
      },
    },
    async (request) => ({ data: await presetChanges(readerFor(request)) }),
  )

  app.post(
    '/calling-rules/preset-changes',
    {
      config,
      schema: {
        summary: "Take the presets' changes",
        description: 'What you have changed or deleted stays so.',
        tags,
        response: { 200: ListOf(Rule) },
      },
    },
    async ({ actor }) => ({ data: await takePresetChanges(db, actor) }),
  )
}

export default rules
