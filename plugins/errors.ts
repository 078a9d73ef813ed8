import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { isOutage, isUnstorable, QueryAbandoned } from '#db/failures.js'
import { OAuthError } from '#domain/access/tokens/tokens.js'
import { Problem, PROBLEMS } from '#domain/base/problem.js'
import { apiChallenges, clientChallenge } from './auth/challenge.js'

export const PROBLEM_TYPE = 'application/problem+json'

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'] as const
const DEFAULT_RETRY_SECONDS = 2

function describeBytes(bytes: number): string {
  const size = bytes >= 2 ** 20 ? `${bytes / 2 ** 20} MiB` : `${bytes / 1024} KiB`
  return `${size} (${bytes} bytes)`
}

/** Whatever was thrown, as something that is safe to tell the caller. */
export function asProblem(error: unknown, request: FastifyRequest): Problem {
  if (error instanceof Problem) return error
  const { code, statusCode = 500 } = error as Partial<FastifyError>
  if (statusCode === 413) {
    return new Problem(
      'too_large',
      `The body is larger than ${describeBytes(request.routeOptions.bodyLimit)}.`,
    )
  }
  if (statusCode === 415) {
    const types = Object.keys(request.routeOptions.schema?.rawBody ?? { 'application/json': 0 })
    return new Problem('unsupported_media_type', `Send a Content-Type of ${types.join(' or ')}.`)
  }
  if (code === 'FST_ERR_MAX_PARAM_LENGTH') return new Problem('not_found', 'Nothing has an id that long.')
  if (code === 'FST_ERR_BAD_URL') return new Problem('malformed', 'The URL holds a broken %-escape.')
  if (statusCode >= 400 && statusCode < 500) return new Problem('malformed', 'The request could not be read.')
  if (isUnstorable(error))
    return new Problem('malformed', 'A value cannot be stored: a NUL, or a time out of range.')

  const wasAbandoned =
    request.socket.destroyed && (error instanceof QueryAbandoned || code === 'ERR_STREAM_PREMATURE_CLOSE')
  if (!wasAbandoned) request.log.error({ err: error, route: request.routeOptions.url }, 'The request failed.')
  return isOutage(error)
    ? new Problem('unavailable', 'The database is away or too busy. Send the same request again.')
    : new Problem('internal', "The cause is in the server's log, under this request's id.")
}

/** RFC 9457. */
export function problemBody({ code, message, extras }: Problem, requestId: string): Record<string, unknown> {
  const [status, title] = PROBLEMS[code]
  return {
    type: `urn:leadgate:problem:${code}`,
    title,
    status,
    code,
    detail: message,
    request_id: requestId,
    ...extras,
  }
}

/** RFC 6749 §5.2, for whatever goes wrong under /oauth. */
function sendOAuthError(reply: FastifyReply, { code, message }: OAuthError, status: number): FastifyReply {
  if (status === 401) reply.header('www-authenticate', clientChallenge(reply.request))
  return reply.code(status).send({ error: code, error_description: message })
}

export function sendError(error: unknown, request: FastifyRequest, reply: FastifyReply): FastifyReply {
  if (error instanceof OAuthError)
    return sendOAuthError(reply, error, error.code === 'invalid_client' ? 401 : 400)

  const problem = asProblem(error, request)
  const [status] = PROBLEMS[problem.code]
  if (status === 429 || status === 503)
    reply.header('retry-after', problem.extras.retry_after ?? DEFAULT_RETRY_SECONDS)
  if (request.url.startsWith('/oauth/')) {
    // RFC 9449 §5.
    if (problem.code === 'invalid_dpop_proof')
      return sendOAuthError(reply, new OAuthError(problem.code, problem.message), 400)
    const codes: Record<number, string> = {
      403: problem.code === 'address_not_allowed' ? 'unauthorized_client' : 'invalid_request',
      429: 'slow_down',
      500: 'server_error',
      503: 'temporarily_unavailable',
    }
    const oauthStatus = status === 415 || status === 422 ? 400 : status
    return sendOAuthError(
      reply,
      new OAuthError(codes[status] ?? 'invalid_request', problem.message),
      oauthStatus,
    )
  }
  if (status === 401) reply.header('www-authenticate', apiChallenges(request, problem.code))
  reply.removeHeader('content-disposition')
  return reply
    .code(status)
    .type(PROBLEM_TYPE)
    .send(JSON.stringify(problemBody(problem, request.id)))
}

export default fp(
  async (app) => {
    app.setErrorHandler(sendError)

    // In a hook, so that the answer does not depend on a body that nothing would read.
    app.addHook('onRequest', (request, reply, done) => {
      if (!request.is404) return done()
      const url = request.url.split('?')[0] ?? ''
      const allowed = METHODS.filter((method) => app.findRoute({ method, url })).join(', ')
      if (!allowed) return done(new Problem('not_found', 'There is no such route. /docs lists them all.'))
      reply.header('allow', allowed)
      done(new Problem('method_not_allowed', `This URL takes ${allowed}.`))
    })
    app.setNotFoundHandler(() => Promise.reject(new Problem('not_found', 'There is no such file.')))
  },
  { name: 'errors' },
)
