import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { Problem } from '#domain/base/problem.js'
import { OneOf } from '#domain/base/schema.js'
import { readiness } from '#domain/upkeep/health.js'

const config = { public: true, plainHttp: true } as const
const common = { tags: ['Service'], response: { 200: Type.Object({ status: OneOf(['ok']) }) } }
const OK = { status: 'ok' } as const

const health: FastifyPluginAsyncTypebox = async (app) => {
  const whyNotReady = readiness(app.access, app.dbPools)

  app.get('/live', { config, schema: { ...common, summary: 'Check liveness' } }, () => OK)

  app.get(
    '/ready',
    { config, schema: { ...common, summary: 'Check readiness', problems: ['unavailable'] } },
    async () => {
      const reason = await whyNotReady()
      if (reason) throw new Problem('unavailable', reason)
      return OK
    },
  )
}

export default health
