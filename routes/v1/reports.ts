import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { Feed, FeedQuery, readFeed } from '#domain/leads/feed.js'
import { callStatistics, CallStats, CallStatsQuery } from '#domain/reports/calls.js'
import { quality, Quality, qualityCsv, QualityQuery } from '#domain/reports/quality.js'
import { statistics, Stats, StatsQuery } from '#domain/reports/stats.js'
import { readerFor } from '#plugins/callers.js'
import { sendCsv, wantsCsv } from '../streaming.js'

const tags = ['Reports']

const reports: FastifyPluginAsyncTypebox = async (app) => {
  app.get(
    '/stats',
    {
      config: { permission: 'stats:read' },
      schema: {
        summary: 'Read statistics',
        description:
          'Accepted, less withdrawn and erased, is the number of leads that the list holds for the same days.',
        tags,
        querystring: StatsQuery,
        response: { 200: Stats },
      },
    },
    (request) =>
      statistics(readerFor(request), app.access, request.actor, request.query, app.config.TIMEZONE),
  )

  app.get(
    '/stats/calls',
    {
      config: { permission: ['stats:read', 'leads:work'] },
      schema: {
        summary: 'Read statistics of calls',
        description: 'Time to the first attempt, contact rate and results, by agent or by partner.',
        tags,
        querystring: CallStatsQuery,
        response: { 200: CallStats },
      },
    },
    (request) =>
      callStatistics(readerFor(request), app.access, request.actor, request.query, app.config.TIMEZONE),
  )

  app.get(
    '/stats/quality',
    {
      config: { permission: 'billing:read' },
      schema: {
        summary: 'Read the scorecard',
        description:
          'What the leads that came in some days have cost and brought. Erasing or editing a lead changes no figure. It needs reach `all`.',
        tags,
        querystring: QualityQuery,
        response: { 200: Quality },
        rawReply: {
          'text/csv': Type.String({ examples: ['source,received,duplicates,refused,accepted\r\n'] }),
        },
      },
    },
    async (request, reply) => {
      const scorecard = await quality(
        readerFor(request),
        app.access,
        request.actor,
        request.query,
        app.config,
      )
      return wantsCsv(request) ? sendCsv(reply, 'scorecard', [qualityCsv(scorecard)]) : scorecard
    },
  )

  app.get(
    '/events',
    {
      config: { permission: ['events:read', 'leads:read'] },
      schema: {
        summary: 'Read the event feed',
        description: 'Oldest first. A reader that follows `next_cursor` sees every change exactly once.',
        tags,
        querystring: FeedQuery,
        response: { 200: Feed },
        problems: ['cursor_expired'],
      },
    },
    (request) => readFeed(readerFor(request), app.access.vault, request.actor, request.query),
  )
}

export default reports
