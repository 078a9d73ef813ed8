import { randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { createSecureContext } from 'node:tls'
import { pathToFileURL } from 'node:url'
import Fastify, { type FastifyInstance, type FastifyPluginAsync, type FastifyServerOptions } from 'fastify'
import { inNetworks } from '#domain/base/networks.js'
import { MINUTE } from '#domain/base/time.js'
import { LIMITS } from '#domain/leads/schema.js'
import acl from '#plugins/acl.js'
import auth from '#plugins/auth/auth.js'
import signatures from '#plugins/auth/signatures.js'
import staff from '#plugins/auth/staff.js'
import jsonBodies from '#plugins/bodies/json.js'
import bodyTurns from '#plugins/bodies/turns.js'
import callLog from '#plugins/call-log.js'
import connections, { onClientError } from '#plugins/connections.js'
import cors from '#plugins/cors.js'
import errors, { sendError } from '#plugins/errors.js'
import headersPlugin, { securityHeaders, type Headers } from '#plugins/headers.js'
import jwt from '#plugins/jwt.js'
import { loggingOptions } from '#plugins/logging.js'
import metrics from '#plugins/metrics.js'
import openapi from '#plugins/openapi/openapi.js'
import rateLimit from '#plugins/rate-limit.js'
import services from '#plugins/services.js'
import shedding from '#plugins/shedding.js'
import transport from '#plugins/transport.js'
import validation from '#plugins/validation.js'
import type { Channel } from '#plugins/workers/link.js'
import { loadConfig, type Config } from './config.js'
import consolePages from './routes/console.js'
import docs from './routes/docs.js'
import forms from './routes/forms/forms.js'
import health from './routes/health.js'
import inbound from './routes/inbound.js'
import metricsRoute from './routes/metrics.js'
import oauth from './routes/oauth/oauth.js'
import signIn from './routes/sign-in.js'
import v1 from './routes/v1/v1.js'
import wellKnown from './routes/well-known.js'

export interface AppOptions {
  /** Read from the environment and `.env` unless given. */
  config?: Config
  /** Where log lines go, instead of standard output. */
  logStream?: { write(line: string): void }
  /** Gives up a migration that is under way, which then changes nothing. */
  signal?: AbortSignal
  /** Set by `leadgate start` in each of its WORKERS. */
  toPrimary?: Channel
}

function tlsOptions({ TLS_CERT_FILE, TLS_KEY_FILE }: Config): object {
  if (!TLS_CERT_FILE || !TLS_KEY_FILE) return {}
  try {
    const https = { cert: readFileSync(TLS_CERT_FILE), key: readFileSync(TLS_KEY_FILE) }
    createSecureContext(https)
    return { https }
  } catch (error) {
    throw new Error('TLS_CERT_FILE and TLS_KEY_FILE must be a readable PEM certificate and its key.', {
      cause: error,
    })
  }
}

function serverOptions(config: Config, headers: Headers): FastifyServerOptions {
  return {
    ...tlsOptions(config),
    trustProxy: config.TRUSTED_PROXIES.length > 0 && inNetworks(config.TRUSTED_PROXIES),
    bodyLimit: LIMITS.leadBytes,
    connectionTimeout: config.STALL_TIMEOUT * 1000,
    requestTimeout: 15 * MINUTE,
    // A first start creates a database, and an upgrade may migrate a large one.
    pluginTimeout: 0,
    return503OnClosing: false,
    routerOptions: { ignoreTrailingSlash: true },
    genReqId: () => randomUUID(),
    clientErrorHandler: onClientError(headers),
    frameworkErrors: (error, request, reply) => void sendError(error, request, reply.headers(headers)),
  }
}

async function loadModule(path: string): Promise<FastifyPluginAsync> {
  const module = (await import(pathToFileURL(path).href)) as { default?: FastifyPluginAsync }
  if (typeof module.default === 'function') return module.default
  throw new Error(`MODULES names ${path}, whose default export must be a Fastify plugin.`)
}

/** Opens the database, migrates it, and returns the app. Register your own plugins, then `listen`. */
export async function buildApp({
  config = loadConfig(),
  logStream,
  signal,
  toPrimary,
}: AppOptions = {}): Promise<FastifyInstance> {
  const headers = await securityHeaders({})
  const app = Fastify({ ...serverOptions(config, headers), ...loggingOptions(config, logStream) })
  try {
    await app.register(services, { config, signal, toPrimary })
    await app.register(jwt)
    await app.register(rateLimit)
    await app.register(staff)
    await app.register(openapi)
    await app.register(validation)

    // A request meets these in this order.
    await app.register(headersPlugin, { headers })
    await app.register(transport)
    await app.register(cors)
    await app.register(errors)
    await app.register(auth)
    await app.register(signatures)
    await app.register(acl)
    await app.register(connections, { headers })
    await app.register(bodyTurns)
    await app.register(jsonBodies)
    await app.register(shedding)
    await app.register(callLog)
    await app.register(metrics)

    await app.register(health, { prefix: '/health' })
    await app.register(metricsRoute)
    await app.register(wellKnown, { prefix: '/.well-known' })
    await app.register(oauth, { prefix: '/oauth' })
    await app.register(v1, { prefix: '/api/v1' })
    await app.register(signIn, { prefix: '/sign-in' })
    await app.register(inbound, { prefix: '/in' })
    await app.register(forms, { prefix: '/forms' })
    await app.register(docs)
    await app.register(consolePages)

    for (const path of config.MODULES) await app.register(await loadModule(path))
    return app
  } catch (error) {
    await app.close()
    throw error
  }
}
