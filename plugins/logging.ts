import { LogController, type FastifyReply, type FastifyRequest, type FastifyServerOptions } from 'fastify'
import { isOutage } from '#db/failures.js'
import type { Config } from '../config.js'
import { logOutput } from './log-output.js'

/** An error's message may quote a lead, so the log gets its kind, its code and where it was thrown. */
function describeError(error: Error & { code?: string }) {
  const frames = String(error.stack).replace(error.message, '').split('\n')
  return {
    type: error.name,
    code: error.code,
    message: isOutage(error) ? error.message : '',
    stack: frames.filter((line) => /^ {4}at /.test(line)).join('\n'),
  }
}

/** One line for each request. It names the route's pattern: a URL can hold a phone number or a secret. */
class RequestLog extends LogController {
  override requestCompleted(_error: unknown, request: FastifyRequest, reply: FastifyReply): void {
    const { method, routeOptions } = request
    const line = {
      method,
      route: routeOptions.url,
      status: reply.statusCode,
      ms: Math.round(reply.elapsedTime),
    }
    request.log.info(line, 'request')
  }

  override incomingRequest(): void {}

  override routeNotFound(): void {}

  override headersAlreadySent(_error: unknown, request: FastifyRequest): void {
    request.log.warn({ route: request.routeOptions.url }, 'The reply was sent twice.')
  }
}

export function loggingOptions(
  config: Config,
  stream: { write(line: string): void } = logOutput,
): Pick<FastifyServerOptions, 'logger' | 'logController'> {
  return {
    logController: new RequestLog({ requestIdLogLabel: 'request_id' }),
    logger: {
      level: config.LOG_LEVEL,
      stream,
      serializers: { err: describeError, req: ({ method }) => ({ method }) },
    },
  }
}
