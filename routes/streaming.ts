import { once } from 'node:events'
import { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import Negotiator from 'negotiator'

export const NDJSON = 'application/x-ndjson'

/** The offered type that the caller likes best, or else the first. */
export function preferredType<const T extends string>(
  request: FastifyRequest,
  offered: readonly [T, ...T[]],
): T {
  const { accept } = request.headers
  if (!accept || accept === '*/*') return offered[0]
  return (new Negotiator({ headers: { accept } }).mediaType([...offered]) as T | undefined) ?? offered[0]
}

export const toLines = (values: object[]): string =>
  values.map((value) => `${JSON.stringify(value)}\n`).join('')

/**
 * Sends the pieces as the caller takes them, and resolves when it has them all or has gone. An error after
 * the first piece cuts the connection, so that a part cannot pass for the whole.
 */
export async function sendPieces(
  reply: FastifyReply,
  type: string,
  pieces: AsyncIterable<string | Buffer> | string[],
): Promise<void> {
  const stream = Readable.from(pieces, { objectMode: false })
  const closed = once(stream, 'close').catch(() => undefined)
  // Proxies such as nginx would otherwise hold a progress report back until it is over.
  reply.type(type).header('x-accel-buffering', 'no').send(stream)
  // Fastify watches the reply, which hears nothing if the caller left before it, or while it waited in a pipeline.
  const { socket } = reply.request
  const giveUp = () => stream.destroy()
  if (socket.destroyed) giveUp()
  socket.once('close', giveUp)
  await closed
  socket.off('close', giveUp)
}

export const wantsCsv = (request: FastifyRequest & { query: { format?: string } }): boolean =>
  !!request.query.format || preferredType(request, ['application/json', 'text/csv']) === 'text/csv'

/** The name must be safe in a header. */
export async function sendCsv<Reply extends FastifyReply>(
  reply: Reply,
  name: string,
  pieces: AsyncIterable<string> | string[],
): Promise<Reply> {
  reply.header('content-disposition', `attachment; filename="${name}.csv"`)
  await sendPieces(reply, 'text/csv; charset=utf-8', pieces)
  return reply
}

/** Suspends the stall time-out in the middle of an answer, while the server is the one with nothing to say. */
async function patiently<T>(request: FastifyRequest, work: Promise<T>): Promise<T> {
  const { socket } = request.raw
  const { timeout } = socket
  if (timeout) socket.setTimeout(0)
  try {
    return await work
  } finally {
    if (timeout) socket.setTimeout(timeout)
  }
}

/** The pieces of an answer, however long each takes to make. */
export const eachPatiently = <T>(request: FastifyRequest, pieces: AsyncGenerator<T>): AsyncIterable<T> => ({
  [Symbol.asyncIterator]: () => ({
    next: () => patiently(request, pieces.next()),
    return: () => pieces.return(undefined),
  }),
})
