import { setMaxListeners } from 'node:events'
import type { Socket } from 'node:net'
import type { FastifyRequest } from 'fastify'
import type { Db } from '#db/connection.js'
import { GUEST, ownId } from '#domain/access/actor.js'
import type { Reading } from '#domain/reports/rejections.js'
import { addressKey } from './rate-limit.js'

/** Whose share a request counts against. */
export const callerOf = (request: FastifyRequest): string =>
  request.actor === GUEST ? addressKey(request) : ownId(request.actor)

const hangUps = new WeakMap<Socket, AbortSignal>()

/** Aborts when the caller hangs up. Fastify's `request.signal` also aborts once a body has been read. */
function hangUpOf({ socket }: FastifyRequest): AbortSignal {
  if (socket.destroyed) return AbortSignal.abort()
  let signal = hangUps.get(socket)
  if (!signal) {
    const controller = new AbortController()
    socket.once('close', () => controller.abort())
    signal = controller.signal
    // Each pipelined request may listen.
    setMaxListeners(0, signal)
    hangUps.set(socket, signal)
  }
  return signal
}

/** The database for a request's reads: they count against the caller's share, and are cancelled if it hangs up. */
export function readerFor(request: FastifyRequest): Db {
  return request.server.dbPools.forCaller(ownId(request.actor), hangUpOf(request))
}

/** The same, for a read that also maps stored submissions. */
export function readingFor(request: FastifyRequest): Reading {
  return { db: readerFor(request), access: request.server.access, intake: request.server.intake }
}
