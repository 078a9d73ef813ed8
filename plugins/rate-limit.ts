import rateLimit, { normalizeIP } from '@fastify/rate-limit'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import type { Redis } from 'ioredis'
import { Problem } from '#domain/base/problem.js'
import { MINUTE } from '#domain/base/time.js'

interface Rule {
  /** What is counted, as the caller is told: "calls". It also keeps one rule's keys from another's. */
  name: string
  key: (request: FastifyRequest) => string
  max: (request: FastifyRequest) => number
  windowMs?: number
}

export interface Limit {
  /** Counts the request, and refuses it if that is one too many. */
  count(request: FastifyRequest, reply: FastifyReply): Promise<void>
  /** Takes back a count, for a request that turned out well. */
  refund(request: FastifyRequest): Promise<void>
}

declare module 'fastify' {
  interface FastifyInstance {
    defineLimit(rule: Rule): Limit
    limits: Record<'calls' | 'tokenRequests' | 'failures', Limit>
  }
}

type Asked = { key: string; max: number }
type CreateLimiter = FastifyInstance['createRateLimit']

const KEYS_KEPT = 50_000
const REDIS_TIMEOUT_MS = 500

/** IPv6 callers are counted by their /64, since one host owns all of it. */
export const addressKey = (request: FastifyRequest): string => normalizeIP(request.address)

/** Each store needs a registration of the plugin, in a scope of its own. */
async function limiterFactory(app: FastifyInstance, redis?: Redis): Promise<CreateLimiter> {
  let create: CreateLimiter | undefined
  await app.register(async (scope) => {
    await scope.register(rateLimit, { global: false, cache: KEYS_KEPT, redis, nameSpace: 'leadgate-' })
    create = (options) => scope.createRateLimit(options)
  })
  return create as CreateLimiter
}

async function connectRedis(app: FastifyInstance, url: string): Promise<Redis> {
  const { Redis } = await import('ioredis')
  // A request must never wait for Redis: commands fail at once while it is away, and soon if it hangs.
  const redis = new Redis(url, {
    lazyConnect: true,
    enableOfflineQueue: false,
    enableAutoPipelining: true,
    maxRetriesPerRequest: 0,
    connectTimeout: 1000,
    commandTimeout: REDIS_TIMEOUT_MS,
    socketTimeout: 2 * REDIS_TIMEOUT_MS,
    retryStrategy: () => 500,
  })
  let isAway = false
  redis.on('ready', () => (isAway = false))
  redis.on('error', () => {
    if (!isAway) app.log.warn('Redis is away. Each instance keeps its own rate limits until it is back.')
    isAway = true
  })
  app.addHook('onClose', async () => redis.disconnect())
  await redis.connect().catch(() => undefined)
  return redis
}

export default fp(
  async (app) => {
    const redis =
      app.config.REDIS_URL && !app.processes.isWorker
        ? await connectRedis(app, app.config.REDIS_URL)
        : undefined
    const createLocal = await limiterFactory(app)
    const createShared = redis && (await limiterFactory(app, redis))

    function defineLimit({ name, key, max, windowMs = MINUTE }: Rule): Limit {
      const options = {
        max: (asked: object) => (asked as Asked).max,
        timeWindow: windowMs,
        keyGenerator: (asked: object) => (asked as Asked).key,
      }
      const local = createLocal(options)
      const shared = createShared?.(options)
      const applyTo = app.processes.inPrimary(
        `limit ${name}`,
        (key: string, max: number, refund: boolean) => {
          // The limiter reads nothing else of a request.
          const call = [{ key, max, routeOptions: {} } as Asked & FastifyRequest, { refund }] as const
          return shared && redis?.status === 'ready'
            ? shared(...call).catch(() => local(...call))
            : local(...call)
        },
      )
      const apply = (request: FastifyRequest, refund = false) =>
        applyTo(`${name}:${key(request)}`, max(request), refund)
      return {
        async count(request, reply) {
          const state = await apply(request)
          if (state.isAllowed) return
          reply.header('x-ratelimit-limit', state.max)
          reply.header('x-ratelimit-remaining', state.remaining)
          reply.header('x-ratelimit-reset', state.ttlInSeconds)
          if (!state.isExceeded) return
          const detail = `The limit is ${state.max} ${name} in ${windowMs / 1000} seconds.`
          throw new Problem('rate_limited', detail, { retry_after: Math.max(1, state.ttlInSeconds) })
        },
        refund: async (request) => void (await apply(request, true)),
      }
    }

    const { RATE_LIMIT_PER_MINUTE, AUTH_FAILURES_PER_MINUTE } = app.config
    const perActor = {
      key: (request: FastifyRequest) => request.actor.id,
      max: ({ actor }: FastifyRequest) =>
        (actor.type === 'client' && actor.client?.rate_limit_per_minute) || RATE_LIMIT_PER_MINUTE,
    }
    app.decorate('defineLimit', defineLimit)
    app.decorate('limits', {
      calls: defineLimit({ name: 'calls', ...perActor }),
      tokenRequests: defineLimit({ name: 'token requests', ...perActor }),
      // Counted only once credentials have failed, so valid ones from the same address are never blocked.
      failures: defineLimit({
        name: 'failed authentications',
        key: addressKey,
        max: () => AUTH_FAILURES_PER_MINUTE,
      }),
    })
  },
  { name: 'rate-limit', dependencies: ['database'] },
)
