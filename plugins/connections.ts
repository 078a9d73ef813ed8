import { randomUUID } from 'node:crypto'
import { STATUS_CODES } from 'node:http'
import type { Socket } from 'node:net'
import fp from 'fastify-plugin'
import { Problem, PROBLEMS } from '#domain/base/problem.js'
import { PROBLEM_TYPE, problemBody } from './errors.js'
import type { Headers } from './headers.js'

const DRAIN_DEADLINE_MS = 20_000

/** Answers on a connection that Fastify has no usable request for, and closes it. */
function refuse(socket: Socket, problem: Problem, headers: Headers): void {
  const [status] = PROBLEMS[problem.code]
  const body = JSON.stringify(problemBody(problem, randomUUID()))
  const all = {
    ...headers,
    'content-type': PROBLEM_TYPE,
    'content-length': Buffer.byteLength(body),
    connection: 'close',
  }
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`)
  if (socket.writable)
    socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join('')}\r\n${body}`)
  socket.destroy()
}

/** Fastify's `clientErrorHandler`: for what Node's HTTP parser gives up on. */
export function onClientError(headers: Headers): (error: { code?: string }, socket: Socket) => void {
  return ({ code }, socket) => {
    if (code === 'HPE_HEADER_OVERFLOW')
      refuse(socket, new Problem('headers_too_large', 'The limit is 16 KiB.'), headers)
    else if (code === 'ERR_HTTP_REQUEST_TIMEOUT')
      refuse(socket, new Problem('timeout', 'It took too long.'), headers)
    else refuse(socket, new Problem('malformed', 'This is not valid HTTP.'), headers)
  }
}

/** Ends connections that stall, and lets the others finish when the server closes. */
export default fp<{ headers: Headers }>(
  async (app, { headers }) => {
    const stalled = new Problem('timeout', `Nothing arrived for ${app.config.STALL_TIMEOUT} seconds.`)
    app.addHook('preParsing', (request, reply, payload, done) => {
      // With a listener, Node leaves the connection open. A caller that waits for its answer has not stalled.
      reply.raw.on('timeout', () => {
        if (reply.raw.headersSent) request.socket.destroy()
        else if (!request.raw.complete) refuse(request.socket, stalled, headers)
      })
      done(null, payload)
    })

    app.addHook('preClose', async () => {
      // A kept-alive connection becomes idle only once its request is answered, and Node looks just once.
      const sweep = setInterval(() => app.server.closeIdleConnections(), 50).unref()
      const deadline = setTimeout(() => app.server.closeAllConnections(), DRAIN_DEADLINE_MS).unref()
      app.server.once('close', () => [sweep, deadline].forEach(clearTimeout))
    })
  },
  { name: 'connections', dependencies: ['database'] },
)
