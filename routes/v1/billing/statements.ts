import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { FastifyRequest } from 'fastify'
import Type from 'typebox'
import { demand } from '#domain/access/actor.js'
import { PageOf, type PageQuery } from '#domain/base/paging.js'
import { Closed, Nullable, OneOf } from '#domain/base/schema.js'
import { adjust, NewAdjustment } from '#domain/billing/adjustments.js'
import { demandToSeeMoney, withCharges } from '#domain/billing/charges.js'
import {
  DaysQuery,
  entriesOfDays,
  EntriesOfDays,
  Entry,
  EntryQuery,
  listEntries,
  statementCsv,
} from '#domain/billing/entries.js'
import {
  getStatement,
  listStatements,
  Month,
  nameIfShown,
  OneStatement,
  Statement,
  StatementQuery,
  thisMonth,
} from '#domain/billing/statements.js'
import { getLead } from '#domain/leads/read.js'
import { Charge } from '#domain/leads/schema.js'
import { Cost, CostQuery, costs } from '#domain/reports/costs.js'
import { readerFor } from '#plugins/callers.js'
import { sendCsv, wantsCsv } from '../../streaming.js'
import { ByClientId, ById, created, ListOf } from '../common.js'

const tags = ['Billing']
const common = { tags, problems: ['forbidden'] } as const
const params = Type.Object({ client_id: Type.String(), month: Month })
const format = Type.Optional(OneOf(['csv'], { description: 'For a link, which cannot set `Accept`.' }))
const rawReply = {
  'text/csv': Type.String({ examples: ['date,kind,lead_id,external_id,reason,amount,currency\r\n'] }),
}
const WHO = 'A partner sees its own with `stats:read`. Others need `billing:read`.'
const forMoney = {
  config: { permission: 'authenticated' },
  onRequest: async ({ actor }: FastifyRequest) => void demandToSeeMoney(actor),
} as const

const statements: FastifyPluginAsyncTypebox = async (app) => {
  const { access, config: settings } = app

  app.get(
    '/statements',
    {
      ...forMoney,
      schema: {
        ...common,
        summary: "List a month's statements",
        description: `By default, this month's so far. ${WHO}`,
        querystring: StatementQuery,
        response: { 200: ListOf(Statement) },
      },
    },
    async (request) => ({
      data: await listStatements(
        readerFor(request),
        access,
        request.actor,
        request.query.month ?? thisMonth(settings),
      ),
    }),
  )

  app.get(
    '/statements/:client_id/:month',
    {
      ...forMoney,
      schema: {
        ...common,
        summary: 'Read a statement',
        description: `As CSV, it has a line for each entry. ${WHO}`,
        params,
        querystring: Closed({ format }),
        response: { 200: OneStatement },
        rawReply,
      },
    },
    async (request, reply) => {
      const db = readerFor(request)
      const { client_id, month } = request.params
      const statement = await getStatement(db, access, request.actor, client_id, month, settings.CURRENCY)
      if (!wantsCsv(request)) return statement
      const lines = statementCsv((page) => listEntries(db, client_id, month, page), settings.TIMEZONE)
      return sendCsv(reply, `statement-${month}-${statement.client_id}`, lines)
    },
  )

  app.get(
    '/statements/:client_id/:month/entries',
    {
      ...forMoney,
      schema: {
        ...common,
        summary: "List a statement's entries",
        description: WHO,
        params,
        querystring: EntryQuery,
        response: { 200: PageOf(Entry) },
      },
    },
    async (request) => {
      const { client_id, month } = request.params
      await nameIfShown(access, request.actor, client_id)
      return listEntries(readerFor(request), client_id, month, request.query)
    },
  )

  app.get(
    '/statements/:client_id/entries',
    {
      ...forMoney,
      schema: {
        ...common,
        summary: 'List the entries of some days',
        description: `For a partner that is paid by the week. The first page also has their sums. ${WHO}`,
        params: ByClientId,
        querystring: Closed({ ...DaysQuery.properties, format }),
        response: { 200: EntriesOfDays },
        rawReply,
      },
    },
    async (request, reply) => {
      const { client_id } = request.params
      await nameIfShown(access, request.actor, client_id)
      const read = (page: PageQuery) =>
        entriesOfDays(readerFor(request), client_id, { ...request.query, ...page }, settings.TIMEZONE)
      // This comes first, so that a bad day is an error and not a broken file.
      const first = await read({})
      return wantsCsv(request)
        ? sendCsv(reply, `entries-${client_id}`, statementCsv(read, settings.TIMEZONE))
        : first
    },
  )

  app.get(
    '/leads/:id/charge',
    {
      ...forMoney,
      schema: {
        ...common,
        summary: "Read a lead's charge",
        description: WHO,
        params: ById,
        response: { 200: Type.Object({ charge: Nullable(Charge) }) },
      },
    },
    async (request) => {
      const db = readerFor(request)
      const { actor } = request
      demand(actor, 'leads:read')
      const [lead] = await withCharges(
        db,
        actor,
        [await getLead(db, actor, request.params.id)],
        ({ id }) => id,
      )
      return { charge: lead?.charge ?? null }
    },
  )

  app.post(
    '/adjustments',
    {
      config: { permission: 'billing:manage' },
      schema: {
        summary: 'Enter an adjustment',
        description: "A correction, up or down, on this month's statement.",
        tags,
        headers: Type.Object({
          'idempotency-key': Type.Optional(
            Type.String({ maxLength: 255, description: 'With the same key, it is entered once.' }),
          ),
        }),
        body: NewAdjustment,
        response: { 201: Entry },
        problems: ['not_found', 'idempotency_mismatch'],
      },
    },
    async ({ actor, body, headers }, reply) =>
      created(reply, await adjust(app.leadWriter, access, actor, body, headers['idempotency-key'])),
  )

  app.get(
    '/stats/costs',
    {
      config: { permission: 'billing:read' },
      schema: {
        summary: 'Read costs',
        description: 'Spend, cost for each sale and return rate, of the leads that came in one month.',
        tags,
        querystring: CostQuery,
        response: { 200: ListOf(Cost) },
      },
    },
    async (request) => ({
      data: await costs(readerFor(request), access, request.actor, request.query, settings),
    }),
  )
}

export default statements
